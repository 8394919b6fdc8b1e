format: 1
name: Adjuvant melanoma
description: >-
  Pembrolizumab against surveillance in resected stage III melanoma, after NICE's 2018 appraisal ID1266.
  Figures are from the company's submission in the committee papers. Its costs do not reproduce, partly
  since the published ones hold confidential discounts.
notice: An illustration at list prices, not an appraisal's own result. † marks an assumed input.
assumptions:
  - The submission's own uncertainty is used for the utilities that give it, and counts of deaths for their rates. Otherwise, a standard error of 10% on costs other than list prices and on mean or median times, and 0.03 on utilities.

model:
  structure: transitions
  intervention: Pembrolizumab
  states: {pfs: RFS}
  health_states: {Recurrence-free: {}, Locoregional: {}, Distant: {}}
  arms:
    Pembrolizumab:
      transitions:
        Recurrence-free:
          Locoregional:
            <<: &gompertz
              kind: parameters
              model: gompertz
              unit: years
              covariance: [[0.01, 0], [0, 0.01]]
              assumed: &calibrated Calibrated to the company's recurrence-free survival, with a standard error of 0.1 on the estimation scale
            parameters: {shape: -1.6958, rate: 0.2500}
          Distant:
            <<: &gengamma
              kind: parameters
              model: gengamma
              unit: years
              covariance: [[0.01, 0, 0], [0, 0.01, 0], [0, 0, 0.01]]
              assumed: *calibrated
            parameters: {mu: 2.7915, sigma: 1.9684, Q: 0.5868}
          dead: &two_deaths {kind: constant, rate: {value: 0.000320189552, se: 0.000226408203, linked: Deaths without recurrence on pembrolizumab}, source: "2 deaths in 6,246.3 months"}
        Locoregional:
          Distant: {kind: constant, median: {value: 66, cv: 0.1}, unit: weeks, assumed: The median}
          dead: *two_deaths
        Distant:
          dead: {kind: constant, mean: {value: 119, cv: 0.1}, unit: weeks}
    Surveillance:
      transitions:
        Recurrence-free:
          Locoregional: {<<: *gompertz, parameters: {shape: -1.1052, rate: 0.3006}}
          Distant: {<<: *gengamma, parameters: {mu: 1.1084, sigma: 1.7033, Q: 0.1165}}
          dead: {kind: constant, rate: {value: 0.000179652552, se: 0.000179652552}, source: "1 death in 5,566.3 months"}
        Locoregional:
          Distant: {kind: same_as, arm: Pembrolizumab}
          dead: {kind: same_as, arm: Pembrolizumab}
        Distant:
          dead: {kind: constant, mean: {value: 153, cv: 0.1}, unit: weeks}
  time: {horizon: 46}
  population: {age: 53.8, female: 0.384}
  mortality: {method: floor}
  product: Pembrolizumab
  utilities:
    Recurrence-free: {state: Recurrence-free, utility: {value: 0.870, se: 0.008}}
    Locoregional: {state: Locoregional, utility: {value: 0.830, se: 0.016}}
    Distant, after pembrolizumab: {state: Distant, arms: [Pembrolizumab], utility: {value: 0.699, se: 0.03, linked: Utility in distant disease}}
    Distant: {state: Distant, utility: {value: 0.690, se: 0.03, linked: Utility in distant disease}}
  costs:
    Pembrolizumab:
      kind: dosing
      category: Drugs
      product: Pembrolizumab
      amount: 5260
      every: 3
      unit: weeks
      doses: 18
      intensity: 0.997
      administration: {value: 241.07, cv: 0.1}
      state: Recurrence-free
      arms: {Pembrolizumab: 1}
      assumed: That it is given for as long as patients are recurrence-free
    Care to year 3:
      <<: &care {kind: rate, category: Care, per: weeks, unit: years, state: Recurrence-free, arms: &both {Pembrolizumab: 1, Surveillance: 1}}
      amount: {value: 22.44, cv: 0.1}
      end: 3
    Care to year 5: {<<: *care, amount: {value: 11.22, cv: 0.1}, start: 3, end: 5}
    Care to year 10: {<<: *care, amount: {value: 2.03, cv: 0.1}, start: 5, end: 10}
    Locoregional care: {<<: *care, state: Locoregional, amount: {value: 22.44, cv: 0.1}}
    Distant care, after pembrolizumab: {<<: *care, state: Distant, amount: {value: 209.76, cv: 0.1, linked: Distant care}, arms: {Pembrolizumab: 1}}
    Distant care, after surveillance: {<<: *care, state: Distant, amount: {value: 226.53, cv: 0.1, linked: Distant care}, arms: {Surveillance: 1}}
    On locoregional recurrence: {kind: progression, category: Care, state: Locoregional, amount: {value: 1345.37, cv: 0.1}, arms: *both}
    On distant recurrence: {kind: progression, category: Care, state: Distant, amount: {value: 3672.09, cv: 0.1}, arms: *both}
    Drugs for distant disease, after pembrolizumab:
      <<: &later {kind: progression, category: Later treatment, state: Distant, assumed: The amount}
      amount: {value: 183200, cv: 0.1, linked: Drugs for distant disease}
      arms: {Pembrolizumab: 1}
    Drugs for distant disease, after surveillance: {<<: *later, amount: {value: 199700, cv: 0.1, linked: Drugs for distant disease}, arms: {Surveillance: 1}}
    Terminal care: {kind: death, category: End of life, state: Distant, amount: {value: 7890.64, cv: 0.1}, arms: *both}
  adverse_events:
    On pembrolizumab: {cost: {value: 61, cv: 0.1}, decrement: 0.0009, days: 365.25, arms: {Pembrolizumab: 1}, assumed: The totals}
    On surveillance: {cost: {value: 27, cv: 0.1}, decrement: 0.0003, days: 365.25, arms: {Surveillance: 1}, assumed: The totals}

scenarios:
  Company:
    description: The submission's base case, at list prices.
  EAG:
    parent: Company
    description: The review group gave no base case, so this one is assumed.
    changes:
      - label: The effect ends at year 3
        reason: Follow-up is short, and treatment lasts one year.
        assumed: The whole change
        set: {waning: {method: blend, start: 3, end: 3}}
      - label: The same course in distant disease
        reason: Nothing shows that earlier treatment changes what follows a distant recurrence.
        assumed: The whole change
        set:
          arms/Pembrolizumab/transitions/Distant/dead: {kind: same_as, arm: Surveillance}
          utilities/Distant, after pembrolizumab: null
          costs/Distant care, after pembrolizumab/amount: 226.53
          costs/Drugs for distant disease, after pembrolizumab/amount: 199700
      - label: Terminal care for every death
        reason: Those who die of other causes need it too.
        assumed: The whole change
        set: {costs/Terminal care/state: null}
  Gradual cure:
    parent: EAG
    analysis: true
    changes:
      - label: Risk of recurrence cut by up to 95% over years 7-10
        reason: As in TA837.
        assumed: The whole change
        set: {cure_point: {time: 7, end: 10, fraction: 0.95}}
  Registry recurrence:
    parent: EAG
    analysis: true
    changes:
      - label: Exits from Locoregional, from the recurrence worksheet
        reason: Its AIC lifetime analysis.
        assumed: The whole change, which rests on stand-in registry figures
        set:
          arms/Pembrolizumab/transitions/Locoregional/Distant: {kind: constant, probability: 0.002917}
          arms/Pembrolizumab/transitions/Locoregional/dead: {kind: constant, probability: 0.002787}
