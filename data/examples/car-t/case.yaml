format: 1
name: Childhood leukaemia
description: Tisagenlecleucel, a CAR-T therapy, after NICE TA975. From a case study by Xiaoge Zhang.
notice: An illustration at list prices, not an appraisal's own result. † marks an assumed input.
assumptions:
  - Standard errors are 10% on costs other than list prices, and 0.03 on utilities.

model:
  intervention: Tisagenlecleucel
  states: {progression_free: Event-free, pfs: EFS}
  arms:
    Tisagenlecleucel:
      curves:
        PFS:
          <<: &cure {kind: parameters, covariance: [[0.0625, 0, 0], [0, 0.01, 0], [0, 0, 0.01]], assumed: The standard errors}
          model: mixture_cure_loglogistic
          parameters: {theta: 0.429, shape: 1.265, scale: 7.839}
        OS: {<<: *cure, model: mixture_cure_loglogistic, parameters: {theta: 0.419, shape: 1.240, scale: 17.262}}
      branches:
        Infused: {weight: 0.814, follows: Tisagenlecleucel}
        Blinatumomab instead: {weight: 0.0565, follows: Blinatumomab}
        Salvage instead: {weight: 0.0565, follows: Salvage chemotherapy}
        Died waiting: {weight: 0.073}
    Blinatumomab:
      curves:
        PFS: &from_os {kind: hazard_ratio, endpoint: OS, ratio: 1.2048192771084338, flat_after: 60, source: The reciprocal of 0.83}
        OS: {<<: *cure, model: mixture_cure_lognormal, parameters: {theta: 0.248, meanlog: 1.667, sdlog: 0.885}}
    Salvage chemotherapy:
      curves:
        PFS: *from_os
        OS: {<<: *cure, model: mixture_cure_lognormal, parameters: {theta: 0.146, meanlog: 1.234, sdlog: 0.815}}
  time: {cycle: 1, unit: months, horizon: 88, extra_half_cycle: true}
  discounting: {offset: 1}
  population: {age: 12, female: 0.4304, weight: 41.52, surface_area: 1.25}
  mortality: {method: cap, smr: 4, level: 0.00003, slope: 0.09, ceiling: 0.99}
  decision: {low: 20000, high: 30000}
  ageing:
    method: table
    multipliers: {22: 0.99, 29: 0.98, 34: 0.97, 39: 0.96, 43: 0.95, 47: 0.94, 50: 0.93, 53: 0.92, 56: 0.91, 59: 0.90, 62: 0.89, 64: 0.88, 67: 0.87, 69: 0.86, 71: 0.85, 73: 0.84, 77: 0.83, 79: 0.82, 81: 0.81, 83: 0.80, 85: 0.79, 87: 0.78, 89: 0.77, 91: 0.76, 93: 0.75, 95: 0.74, 97: 0.73, 99: 0.72}
  product: Tisagenlecleucel
  utilities:
    Event-free: {state: progression_free, utility: &well {value: 0.91, se: 0.03, linked: Event-free utility}}
    Progressed: {state: progressed, utility: {value: 0.75, se: 0.03}}
    Progressed, after five years: {state: progressed, start: 60, utility: *well}
  losses:
    Hospital stay, infused: {decrement: &stay {value: 0.42, se: 0.03, linked: Hospital decrement}, days: 25.85, arms: &infused {Tisagenlecleucel: 1}}
    Hospital stay, blinatumomab: {decrement: *stay, days: 9.24, arms: &blinatumomab {Blinatumomab: 1}}
    Hospital stay, salvage: {decrement: *stay, days: 21, arms: &salvage {Salvage chemotherapy: 1}}
    Cytokine release: {decrement: *well, days: 11.1, arms: {Tisagenlecleucel: 0.4810, Blinatumomab: 0.0571}}
    Other intensive care: {decrement: *well, days: 1.74, arms: *infused}
    Transplant: {decrement: {value: 0.57, se: 0.03}, days: 365, arms: &transplanted {Tisagenlecleucel: 0.2278, Blinatumomab: 0.3429, Salvage chemotherapy: 0.1475}}
  costs:
    Tisagenlecleucel: {kind: one_off, category: Drugs, product: Tisagenlecleucel, amount: 282000, arms: *infused}
    Blinatumomab: {kind: one_off, category: Drugs, product: Blinatumomab, amount: 89436.21, arms: *blinatumomab}
    Salvage chemotherapy: {kind: one_off, category: Drugs, amount: 21660, arms: *salvage}
    CAR-T tariff: {<<: &delivery {kind: one_off, category: Administration, arms: *infused}, amount: {value: 41101, cv: 0.1}}
    Bridging: {<<: *delivery, amount: &bridging {value: 1394.57, cv: 0.1, linked: Bridging}}
    Conditioning: {<<: *delivery, amount: &conditioning {value: 404.52, cv: 0.1, linked: Conditioning}, arms: {Tisagenlecleucel: 0.96}}
    Cell collection, not infused: {<<: *delivery, amount: {value: 2575.70, cv: 0.1}, branches: &waiting [Blinatumomab instead, Salvage instead, Died waiting]}
    Bridging, not infused: {<<: *delivery, amount: *bridging, arms: {Tisagenlecleucel: 0.5}, branches: *waiting}
    Conditioning, not infused: {<<: *delivery, amount: *conditioning, arms: {Tisagenlecleucel: 0.5}, branches: *waiting}
    Transplant: {kind: one_off, category: Later treatment, amount: {value: 151227.43, cv: 0.1}, arms: *transplanted}
    Adverse events, infused: {<<: &events {kind: one_off, category: Adverse events}, amount: {value: 11176.85, cv: 0.1}, arms: *infused}
    Adverse events, blinatumomab: {<<: *events, amount: {value: 2847.49, cv: 0.1}, arms: *blinatumomab}
    Adverse events, salvage: {<<: *events, amount: {value: 1802.56, cv: 0.1}, arms: *salvage}
    Event-free year 1, infused: {<<: &care {kind: rate, category: Care, state: progression_free, arms: *infused}, amount: {value: 472.58, cv: 0.1}, end: 12}
    Event-free year 2, infused: {<<: *care, amount: {value: 111.87, cv: 0.1}, start: 12, end: 24}
    Event-free years 3-5, infused: {<<: *care, amount: {value: 56.18, cv: 0.1}, start: 24, end: 60}
    Event-free year 1, comparators: {<<: *care, amount: {value: 263, cv: 0.1}, end: 12, arms: &comparators {Blinatumomab: 1, Salvage chemotherapy: 1}}
    Event-free year 2, comparators: {<<: *care, amount: {value: 110.86, cv: 0.1}, start: 12, end: 24, arms: *comparators}
    Event-free years 3-5, comparators: {<<: *care, amount: {value: 55.43, cv: 0.1}, start: 24, end: 60, arms: *comparators}
    Progressed year 1, infused: {<<: *care, state: progressed, amount: {value: 191, cv: 0.1}, end: 12}
    Progressed year 1, comparators: {<<: *care, state: progressed, amount: &progressed {value: 263, cv: 0.1, linked: Progressed care}, end: 12, arms: *comparators}
    Progressed years 2-5: {<<: *care, state: progressed, amount: *progressed, start: 12, end: 60, arms: &all {Tisagenlecleucel: 1, Blinatumomab: 1, Salvage chemotherapy: 1}}
    Care after five years: {<<: *care, state: alive, amount: {value: 27.47, cv: 0.1}, start: 60, arms: *all}
    Terminal care, infused: {kind: death, category: End of life, amount: &terminal {value: 13198.42, cv: 0.1, linked: Terminal care}, start: 3, end: 60, arms: *infused}
    Terminal care, comparators: {kind: death, category: End of life, amount: *terminal, end: 60, arms: *comparators}
    Terminal care, died waiting: {kind: one_off, category: End of life, amount: *terminal, arms: *infused, branches: [Died waiting]}

scenarios:
  Published:
    description: Reproduces the case study's results.
  Reviewed:
    parent: Published
    description: Three changes that an assessment group might make.
    changes:
      - label: No extra half cycle
        kind: error
        reason: The trapezoid already corrects for half cycles.
        assumed: The whole change
        set: {time/extra_half_cycle: false}
      - label: England life table
        kind: violation
        reason: National statistics replace a formula.
        assumed: The whole change
        set: {mortality/level: null}
      - label: Background mortality as an added hazard
        reason: Under a cap on survival, cured patients do not die at all for decades.
        assumed: The whole change
        set: {mortality/method: added}
