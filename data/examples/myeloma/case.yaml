format: 1
name: Myeloma
description: Isavetinib, a fictional drug, against standard care. From a case study by Xiaoge Zhang.
notice: An illustration at list prices, not an appraisal's own result. † marks an assumed input.

model:
  intervention: Isavetinib
  arms:
    Isavetinib:
      curves:
        PFS: {<<: &weibull {kind: parameters, model: weibull_ph, covariance: [[0, 0], [0, 0.01]]}, parameters: {shape: 1.10, lambda: 0.025}}
        OS: {<<: *weibull, parameters: {shape: 1.05, lambda: 0.010}}
    Standard care:
      curves:
        PFS: {<<: *weibull, parameters: {shape: 1.20, lambda: 0.040}}
        OS: {<<: *weibull, parameters: {shape: 1.10, lambda: 0.018}}
  time: {cycle: 1, unit: months, horizon: 361, horizon_unit: months, counting: start}
  discounting: {offset: 0}
  population: {age: 70, female: 0.5, assumed: The age and the share female}
  waning: {method: chain, start: 60, end: 120, unit: months}
  mortality: {method: none}
  caps: {crossing: raise_os}
  ageing: {method: none}
  product: Isavetinib
  utilities:
    Progression-free: {state: progression_free, utility: {value: 0.75, se: 0.05}}
    Progressed: {state: progressed, utility: {value: 0.50, se: 0.05}}
  costs:
    Isavetinib: {kind: rate, category: Drugs, product: Isavetinib, state: progression_free, amount: {value: 4700, cv: 0.1}, arms: {Isavetinib: 1}}
    Standard care: {kind: rate, category: Drugs, state: progression_free, amount: {value: 1200, cv: 0.1}, arms: {Standard care: 1}}
    Care after progression: {kind: rate, category: Care, state: progressed, amount: 1800, arms: {Isavetinib: 1, Standard care: 1}}

scenarios:
  Published:
    description: Reproduces the case study's results.
  Reviewed:
    parent: Published
    description: Four changes that an assessment group might make.
    changes:
      - label: Trapezoid counting
        kind: violation
        reason: Counting at the start of each cycle overstates time alive.
        assumed: The whole change
        set: {time/counting: trapezoid}
      - label: Background mortality
        reason: Patients should not die more slowly than the general population.
        assumed: The whole change
        set: {mortality/method: floor}
      - label: Waning ends at month 84
        reason: The effect is lost over two years, not five.
        assumed: The whole change
        set: {waning/end: 84}
      - label: Antibody on progression
        reason: Some patients go on to a costly later treatment.
        assumed: 10% of the arm, at £40,000
        set:
          costs/Antibody: {kind: progression, category: Later treatment, amount: 40000, arms: {Isavetinib: 0.1}, assumed: The cost and the share}
