"""What a column's heading says about it, in the words that analysts and their programs use."""

import re
from dataclasses import dataclass

from ...memory import cached
from ...units import UNITS, Unit
from ..formats.raw_table import words

_UNIT_WORDS: dict[str, Unit] = {
    **{word: unit for unit in UNITS for word in (unit, unit[:-1])},
    **dict.fromkeys(("wk", "wks"), "weeks"),
    **dict.fromkeys(("mo", "mos", "mth", "mths"), "months"),
    **dict.fromkeys(("yr", "yrs"), "years"),
}
TIME = ("time", "aval", "futime", "survtime", "duration", "followup", "follow", "t", *_UNIT_WORDS)
EVENT = ("status", "event", "events", "fustat", "death", "dead", "died", "observed", "e")
CENSORED = ("cnsr", "censored", "censor", "censoring")
EITHER = ("cens",)  # 1 is an event in some data sets and censored in others
ROLES = {
    "subgroup": ("subgroup", "population", "stratum", "strata", "cohort"),
    "endpoint": ("endpoint", "paramcd", "param", "outcome"),
    "arm": ("arm", "treatment", "trt", "trtp", "trta", "trt01p", "trt01a", "rx", "group"),
}
ENDPOINT_WORDS = {
    "PFS": ("pfs", "efs", "dfs", "rfs", "progression"),
    "OS": ("os", "overall"),
    "TOT": ("tot", "ttd", "discontinuation"),
}
# A wide file may name its outcomes after their events instead.
_EVENTS_OF = {
    "PFS": {"prog", "progr", "progressed", "pd", "relapse", "rel", "recur", "recurrence", "pfi"},
    "OS": {"death", "dead", "died", "dth"},
    "TOT": {"disc", "discontinued", "ttot"},
}
_OTHER_OUTCOMES = {"ttp", "dss", "css", "dfi", "dor", "ttnt", "dmfs", "mfs", "ttf"}
_EXIT = {"stop", "end", "exit", "out"}
_ENTRY = {"entry", "enter", "start", "begin", "trunc", "truncation", "truncated", "delay"}
_ENTRY |= {"enrol", "enroll", "enrolment", "enrollment"}
_STATUS = {*EVENT, *CENSORED, *EITHER, "stat", "evt", "alive"} - _EVENTS_OF["OS"]
_EVENT_ALONE = (("d",), ("delta",))  # as a whole heading
_FILLERS = {"to", "of", "up", "fu", "free", "surv", "survival", "vital", "patient", "last", "in"}
_FILLERS |= {"flag", "fl", "ind", "indicator", "is", "tt", "tte", "the"}
_KNOWN = {*TIME, *_STATUS, *_EXIT, *_ENTRY}
_RUN_TOGETHER = re.compile(
    r"(.+?)(time|status|stat|event|evt|censor|cens|cnsr|days|weeks|months|years)"
    r"|(time|age|t)(start|stop|entry|exit|end|in|out)|(time|cnsr|cens(?!or))(.+)"
    r"|([ted])(prog|death|pfs|relapse)"
)
_WEIGHT = re.compile(
    r"\w*(weight(s|ing|ings|ed)?|wgh?ts?|wts?)|s?w|s?ip[tc]{0,2}w|maic|freq(uency)?|count"
    r"|at[teco]w?|smrw|ow|psw"
)
_BODY = {"kg", "kgs", "lb", "lbs", "body", "bodyweight", "loss", "birth", "birthweight"}
_PATIENT = re.compile(r"u?subj(ect)?(id|no)?|(pat(ient)?|pt|p)(id|no|num)|patient|participant|id")
_READING = re.compile(r"parqual|parcat|a?eval|evaluator|assess(or|ment)|reviewer|(data)?cut|dco")
_PLACE = re.compile(r"(site|study|trial|cent(re|er)|inst|hospital|country)\w*")
_FLAG = re.compile(
    r"\w+(?<!dth)fl|flag|m?itt|fas|pps?|protocol|safety|evaluable|eligible|(in|ex)clude?d?"
    r"|\w{2,}(?<!dth)(?<!i)fn|(m?itt|fas|saf|pp)(pop|set|n)|saf|analy[sz]ed"
)
_KEY = re.compile(
    r"[(\[][^()\[\]]*(\d\s*[=:]|=\s*\d\b)[^()\[\]]*[)\]]"
    r"|[(\[][012]\b[- –]+[^\W\d][^\d()]*\b[012]\b[- –]+[^\W\d][^\d()]*[)\]]"
    r"|[(\[][012]( [-–] | if | for )[a-zA-Z ]+[)\]]|(?<=\w)\W+\d\s*=.*"
    r"|\([012]\)(?=.*\([012]\))|(?<=[a-z])\([012]\)$"
)
_UNIT_LETTERS: dict[str, Unit] = {unit[0]: unit for unit in UNITS}
_PLANNED = re.compile(r"trt(01)?pn?|armcd|randomi[sz](ed|ation)|planned|alloca(ted|tion)|assigned")
_RECEIVED = re.compile(r"trt(01)?an?|actarm(cd)?|actual|received")
_STUDY = re.compile(r"(study|trial)\w*")
_TREATMENT = re.compile(
    r"treat(ment)?s?|trt|tx|rx|strateg(y|ies)|regimens?|drugs?|therap(y|ies)|interventions?"
    r"|comparators?|agents?|products?|medications?|medicines?|technology"
)
_OF_TREATMENT = {"id", "no", "num", "number", "type", "desc", "description", "given", "c", "n"}
_COVARIATE = re.compile(
    r"sex|gender|(fe)?male|age\w*|race|ethnic\w*|region\w*|stage|grade|ecog\w*|histolog\w*|smok\w*"
    r"|prior|previous|subsequent|baseline|response|reason|cause|comments?|notes?|\w*desc|units?"
    r"|avalu|param\w*|src\w+|size|risk|meno\w*"
)
_OF_ARM = {*ROLES["arm"], "study", "trial", "name", "code", "label", "to", "as", "of"}


@dataclass(frozen=True)
class Heading:
    """A column's heading as lower-case words, with tests of what kind of column it suggests."""

    parts: tuple[str, ...]

    def has(self, *names: str) -> bool:
        return not set(names).isdisjoint(self.parts)

    def _matches(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.parts))

    @property
    def stem(self) -> tuple[str, ...]:
        """Return the words that name the outcome: 'prog' for both `prog_t` and `prog_event`."""
        if self.parts in _EVENT_ALONE:
            return ()
        return tuple(part for part in self.parts if part not in _KNOWN and part not in _FILLERS)

    @property
    def endpoint(self) -> str | None:
        for vocabulary in (ENDPOINT_WORDS, _EVENTS_OF):
            for endpoint, names in vocabulary.items():
                if self.has(*names):
                    return endpoint
        return None

    @property
    def names_outcome(self) -> bool:
        return bool(self.endpoint) or self.has(*_OTHER_OUTCOMES)

    @property
    def is_only_outcome(self) -> bool:
        """Return whether it names only an outcome: 'PFS' and 'os_m', but not 'prog_receptors'."""
        alone = (Heading((part,)).names_outcome or len(part) < 4 for part in self.stem)
        return self.names_outcome and all(alone)

    @property
    def is_date(self) -> bool:
        return self.has("date", "dt")

    @property
    def is_entry(self) -> bool:
        if self.has("from", "since", "after") or self.is_date:
            return False
        return self.has(*_ENTRY) or self.parts in (("t", "0"), ("time", "0"), ("time", "in"))

    @property
    def is_exit(self) -> bool:
        return self.has(*_EXIT) and not self.is_date and self.stem in ((), ("age",), ("at", "age"))

    @property
    def is_time(self) -> bool:
        is_other = self.has("age", "status") or self.is_entry or self.is_date
        return self.is_exit or (self.has(*TIME) and not is_other)

    @property
    def is_status(self) -> bool:
        return not self.is_time and (self.has(*_STATUS) or self.parts in _EVENT_ALONE)

    @property
    def is_weight(self) -> bool:
        return (self._matches(_WEIGHT) or self.parts == ("n",)) and not self.has(*_BODY)

    @property
    def is_patient(self) -> bool:
        return self._matches(_PATIENT) and not (self.is_place or self.has(*ROLES["arm"]))

    @property
    def arm_rank(self) -> int | None:
        """Return how likely it is to head the arm, with 0 the likeliest, or None if it does not.

        0 is the arm as randomised, 1 a treatment that does not say which, 2 the arm as treated,
        and 3 a heading with other words too, such as 'Age group'.
        """
        rest = [p for p in self.parts if not (_PLANNED.fullmatch(p) or _RECEIVED.fullmatch(p))]
        if not set(rest) <= _OF_ARM:
            return 3 if self.has(*ROLES["arm"]) else None
        if self._matches(_RECEIVED):
            return 2 if self.parts not in (("actual",), ("received",)) else None
        if self._matches(_PLANNED) or self.has("arm"):
            return 0
        return 1 if self.has(*ROLES["arm"]) else None

    @property
    def is_reading(self) -> bool:
        """Return whether it names who assessed the outcome, or the data cut."""
        return self._matches(_READING)

    @property
    def is_place(self) -> bool:
        return self._matches(_PLACE)

    @property
    def is_study(self) -> bool:
        return self._matches(_STUDY) and not (self.has(*ROLES["arm"]) or self._matches(_TREATMENT))

    @property
    def names_treatment(self) -> bool:
        """Return whether it names the treatment under study: 'Regimen', not 'Prior therapy'."""
        rest = {part for part in self.parts if not (_TREATMENT.fullmatch(part) or part.isdecimal())}
        return self._matches(_TREATMENT) and rest <= _OF_ARM | _OF_TREATMENT

    @property
    def is_covariate(self) -> bool:
        """Return whether it is a usual fact about a patient or a row, and so cannot be the arm."""
        return self._matches(_COVARIATE)

    @property
    def is_flag(self) -> bool:
        """Return whether it marks an analysis population, as 'ITTFL' and Stata's `_st` do."""
        is_set = self.parts == ("st",) or {"analysis", "set"} <= {*self.parts}
        is_set = is_set or {"intention", "treat"} <= {*self.parts}
        return (self._matches(_FLAG) or is_set) and not self.names_outcome


@cached
def heading(text: str) -> Heading:
    """Parse a heading. Run-together words are split, and a key such as '(1=dead)' is dropped."""
    parts: list[str] = []
    for word in words(_KEY.sub(" ", text)):
        for piece in re.findall(r"\D+|\d+", word) if re.fullmatch(r"\D+\d+", word) else [word]:
            joined = None if piece in _KNOWN else _RUN_TOGETHER.fullmatch(piece)
            parts += filter(None, joined.groups()) if joined else [piece]
    return Heading(tuple(parts))


def guess_endpoint(text: str) -> str | None:
    parts = set(words(text))
    return next((name for name, known in ENDPOINT_WORDS.items() if parts & set(known)), None)


def unit_in(text: str) -> Unit | None:
    """Return the one unit of time that a text names, or None.

    Brackets are tried first, and a count such as 'day 28' is ignored, so 'PFS by day 28 scan
    (months)' is in months.
    """
    bracketed = " ".join(re.findall(r"[(\[](.*?)[)\]]", text))
    for candidate in (bracketed, text):
        counted = re.sub(
            r"(?i)\d+[ -](day|week|month|year)|\b(day|week|month|year) \d+", "", candidate
        )
        found = {_UNIT_WORDS[part] for part in heading(counted).parts if part in _UNIT_WORDS}
        if len(found) == 1:
            return found.pop()
    letter = re.search(r"[(\[]([dwmy])[)\]]", text)
    return _UNIT_LETTERS[letter[1]] if letter else None
