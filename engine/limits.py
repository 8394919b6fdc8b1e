"""The largest inputs accepted. Anything beyond is refused before work starts."""

FILE_BYTES = 50 * 1024 * 1024  # packed or unpacked
ROWS = 1_000_000
PIXELS = 40_000_000
PAGES = 2_000  # of a PDF
PAGE_PARTS = 500_000  # lines, words and pictures on a page that is to be traced
ARMS = 10
CYCLES = 20_000
DRAWS = 200_000
PSA_WORK = DRAWS * ARMS * CYCLES  # draws × arms × cycles, over all the subgroups of a pool
PSA_PRICES = 200_000_000  # draws × arms × products, likewise
PASTED_DRAWS = 20_000  # rows of a posterior
CURVE_PIECES = 40  # in one curve
# A stored case may be past these two, and still opens. An edit cannot take it further past.
ITEMS = 1_000  # costs, QALY losses and adverse events, in all the scenarios together
CHANGES = 200  # in a scenario, with those it inherits
DURATIONS_ON_ONE_DAY = 8  # of drugs whose administration is paid once a day
UTILITY_PARTS = 20_000  # into which windows on several clocks, and durations, cut one state
VIAL_STEPS = 20_000  # in the largest dose, counted in the amount that every vial is a multiple of
