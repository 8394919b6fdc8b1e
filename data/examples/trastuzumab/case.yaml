format: 1
name: Breast cancer in India
description: Trastuzumab against control, with inputs from a public R course on health technology assessment.
notice: An illustration at list prices, not an appraisal's own result. † marks an assumed input.

model:
  currency: ₹
  intervention: Trastuzumab
  arms:
    Trastuzumab:
      curves:
        PFS: {kind: hazard_ratio, arm: Control, ratio: {value: 0.50, log_sd: 0.20}}
        OS: {kind: hazard_ratio, arm: Control, ratio: {value: 0.70, log_sd: 0.15}}
    Control:
      curves:
        PFS: {kind: parameters, model: weibull_ph, unit: years, parameters: {shape: 1.05, lambda: 0.12}}
        OS: {kind: parameters, model: weibull_ph, unit: years, parameters: {shape: 1.15, lambda: 0.045}}
  time: {cycle: 1, unit: years, horizon: 21, counting: start}
  discounting: {costs: 0.03, effects: 0.03, offset: -0.5}
  population: {age: 50, female: 1, assumed: "The age and sex, which no result uses unless background mortality or age adjustment is switched on"}
  mortality: {method: none}
  caps: {crossing: raise_os}  # the curves cross only in the PSA, whose published means need this
  ageing: {method: none}
  decision: {low: 170000, high: 170000, severity: none}
  product: Trastuzumab
  utilities:
    Progression-free: {state: progression_free, utility: {value: 0.80, se: 0.05}}
    Progressed: {state: progressed, utility: {value: 0.55, se: 0.08}}
  costs:
    Trastuzumab:
      <<: &yearly {kind: rate, state: progression_free, per: years, unit: years, arms: {Trastuzumab: 1}}
      category: Drugs
      product: Trastuzumab
      amount: {value: 420000, se: 80000}
      end: 2
    Follow-up: {<<: *yearly, category: Care, amount: 25000, start: 2}
    Care after progression: {<<: *yearly, category: Care, state: progressed, amount: {value: 180000, se: 40000}, arms: {Trastuzumab: 1, Control: 1}}

scenarios:
  Published:
    description: Reproduces what the course's code calculates.
  Reviewed:
    parent: Published
    description: Three corrections that an assessment group might make.
    changes:
      - label: First-year cost charged once
        kind: error
        reason: One year of treatment is charged in each of the first two cycles.
        assumed: The whole change
        set: {costs/Trastuzumab/end: 1, costs/Follow-up/start: 1}
      - label: Trapezoid counting over 20 years
        kind: error
        reason: Counting 21 yearly cycles at their start overstates time alive.
        assumed: The whole change
        set: {time/counting: trapezoid, time/horizon: 20}
      - label: Mid-cycle discounting
        kind: error
        reason: Discounting from half a cycle before the start inflates the first year.
        assumed: The whole change
        set: {discounting/offset: 0.5}
