"""Controls that more than one page has."""

import streamlit as st

from engine import limits
from engine.analysis.psa import Psa, probabilistic
from engine.case.base import Endpoint
from engine.case.case import Variant
from engine.case.workspace import Workspace
from engine.report.labels import word

from . import show, state

_DRAWS = [500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, limits.DRAWS]


def endpoint(work: Workspace) -> Endpoint:
    options: list[Endpoint] = ["OS", "PFS"]
    chosen = st.segmented_control(
        "Endpoint",
        options,
        required=True,
        format_func=lambda option: show.plain(word(work.current.model, option)),
        label_visibility="collapsed",
        **state.remembered("endpoint", "OS"),
    )
    return chosen or "OS"


def psa_settings() -> None:
    now = state.session()
    arguments = state.mirrored("draws", now.draws, lambda new: setattr(now, "draws", new))
    st.selectbox("PSA draws", _DRAWS, format_func="{:,}".format, width=130, **arguments)
    st.number_input(
        "Seed",
        0,
        width=130,
        **state.mirrored("seed", now.seed, lambda new: setattr(now, "seed", new)),
    )


def psa(variant: Variant) -> Psa:
    now = state.session()
    with show.progress(f"Running {now.draws:,} draws of {variant.name}") as progress:
        return probabilistic(variant, now.draws, now.seed, progress)
