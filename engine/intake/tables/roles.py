"""The words that may head each column of the five printed tables."""

from ...input_tables.tables import DRUGS, EVENTS, LATER, RESOURCES, UTILITIES

_SHARE = "share proportion patients incidence probability percentage percent receiving distribution"
# For each role, the words of which a heading needs one, then those that it may have besides.
COMMON = {
    "arm": ("arm arms group strategy", "treatment given"),
    "source": ("source sources reference references", "data cost submission section page number"),
    "aside": (
        "code codes hrg route method notes note comment comments remark remarks justification "
        "description type setting",
        "administration nhs currency reference",
    ),
}
ROLES = {
    DRUGS: {
        "name": (
            "drug drugs treatment medicine product agent component therapy technology name",
            "",
        ),
        "regimen": ("regimen", "treatment"),
        "schedule": ("schedule frequency timing", "dosing dose administration treatment"),
        "days": ("days", "dosing dose given administration cycle"),
        "interval": ("length interval", "cycle dosing treatment"),
        "dose": ("dose dosage dosing posology", "planned recommended regimen schedule"),
        "cycles": (
            "cycles doses duration stopping",
            "maximum max number no treatment rule planned",
        ),
        "count": ("pack tablets capsules", "size number"),
        "size": ("size sizes strength presentation vial vials formulation", "unit pack tablet"),
        "price": (
            "price prices cost",
            "list vial pack tablet capsule unit acquisition bnf emit nhs drug",
        ),
        "intensity": ("rdi intensity compliance", "relative dose"),
        "administration": ("administration admin infusion delivery", "cost costs unit tariff"),
        "sharing": ("sharing", "vial"),
        "share": (_SHARE, ""),
        "form": ("form", "pharmaceutical"),
    },
    RESOURCES: {
        "name": (
            "resource resources item service component activity name",
            "use type care healthcare",
        ),
        "state": ("state", ""),
        "cost": ("cost price tariff", "unit"),
        "use": ("frequency use number visits units quantity", "resource times"),
        "share": (_SHARE, "using requiring"),
        "unit": ("unit", ""),
    },
    EVENTS: {
        "name": (
            "event events ae aes toxicity reaction name",
            "adverse grade 3 4 5 or higher term",
        ),
        "share": (_SHARE + " rate frequency", "grade 3 4 5"),
        "cost": ("cost costs price", "unit management event ae"),
        "decrement": ("disutility disutilities decrement", "utility"),
        "duration": ("duration length lasts", "event episode"),
        "aside": ("qaly qalys", "loss lost decrement total"),
    },
    LATER: {
        "name": ("treatment treatments therapy therapies drug regimen name", "subsequent later"),
        "line": ("line", "treatment therapy"),
        "state": ("state", ""),
        "share": (_SHARE + " uptake", ""),
        "duration": ("duration length time cycles", "treatment therapy number"),
        "cost": ("cost costs price", "drug acquisition list total treatment 1 off"),
        "administration": ("administration admin", "cost costs"),
    },
    UTILITIES: {
        "name": ("state status name death", "time category"),
        "status": ("status", "treatment"),
        "utility": ("utility utilities mean value estimate eq hsuv", "5d 3l 5l base case score"),
        "aside": ("n observations patients", "number no"),
    },
}
