format: 1
name: Endometrial cancer
description: >-
  Pembrolizumab with chemotherapy, after NICE TA1092, from a case study by Xiaoge Zhang. Patient rows
  are reconstructed from summaries of that study's reconstruction of KEYNOTE-868 (Eskander and
  others, 2023). They are not the trial's own records.
notice: An illustration at list prices, not an appraisal's own result. † marks an assumed input.
assumptions:
  - Standard errors are 10% on costs other than list prices, and 0.03 on utilities.
follow_up_months: 16.3

model:
  intervention: &pembro Pembrolizumab + chemotherapy
  arms:
    *pembro : {}
    Chemotherapy: {}
  time: {cycle: 1, unit: weeks, horizon: 35, year_of_52_weeks: true}
  population: {age: 65.4, female: 1}
  mortality: {method: floor}
  progression: {deaths: 0.2, assumed: The share of PFS events that are deaths}
  product: Pembrolizumab
  utilities:
    Progression-free: {state: progression_free, utility: {value: 0.814, se: 0.03}}
    Progressed: {state: progressed, utility: {value: 0.72, se: 0.03}}
  costs:
    Pembrolizumab, 3-weekly:
      <<: &vial {kind: dosing, category: Drugs, product: Pembrolizumab, amount: 2630, vial_size: 100, unit: weeks, arms: &treated {*pembro : 1}}
      dose: 200
      every: 3
      doses: 6
    Pembrolizumab, 6-weekly: {<<: *vial, dose: 400, start: 18, every: 6, doses: 14}
    Chemotherapy:
      <<: &course {kind: dosing, every: 3, doses: 6, unit: weeks, arms: &both {*pembro : 1, Chemotherapy: 1}}
      category: Drugs
      amount: 106
    Chemotherapy administration: {<<: *course, category: Administration, amount: {value: 277, cv: 0.1}}
    Maintenance administration: {kind: dosing, category: Administration, amount: {value: 217, cv: 0.1}, start: 18, every: 6, doses: 14, unit: weeks, arms: *treated}
    Care during chemotherapy:
      <<: &care {kind: rate, category: Care, state: progression_free, per: weeks, unit: weeks, arms: *both}
      amount: {value: 73.586, cv: 0.1}
      end: 18
    Care on maintenance: {<<: *care, amount: {value: 44.146, cv: 0.1}, start: 18, end: 102, arms: *treated}
    Care after maintenance: {<<: *care, amount: &off {value: 27.586, cv: 0.1, linked: Care off treatment}, start: 102, end: 104, arms: *treated}
    Care after chemotherapy: {<<: *care, amount: *off, start: 18, end: 104, arms: {Chemotherapy: 1}}
    Care after two years: {<<: *care, amount: {value: 13.793, cv: 0.1}, start: 104}
    Care after progression: {<<: *care, state: progressed, amount: {value: 26.673, cv: 0.1}}
    Anaemia: {kind: one_off, category: Adverse events, amount: {value: 565.40, cv: 0.1}, arms: {*pembro : 0.169, Chemotherapy: 0.116}}
    Hypertension: {kind: one_off, category: Adverse events, amount: {value: 735.07, cv: 0.1}, arms: {*pembro : 0.056, Chemotherapy: 0.052}}
    Later chemotherapy: {kind: progression, category: Later treatment, amount: {value: 4000, cv: 0.1}, arms: {*pembro : 0.3, Chemotherapy: 0.3}, assumed: The cost and the shares}
    Later immunotherapy: {kind: progression, category: Later treatment, amount: {value: 30000, cv: 0.1}, arms: {Chemotherapy: 0.2}, assumed: The cost and the share}
    Terminal care: {kind: death, category: End of life, amount: {value: 8829.07, cv: 0.1}, arms: *both}

subgroups:
  pMMR:
    set:
      arms/Pembrolizumab + chemotherapy/curves/PFS: {kind: fit, model: gengamma, cut: 37, unit: weeks}
      arms/Pembrolizumab + chemotherapy/curves/OS: {kind: fit, model: loglogistic}
      arms/Chemotherapy/curves/PFS: {kind: fit, model: spline_odds_1}
      arms/Chemotherapy/curves/OS: {kind: fit, model: gamma}
    evidence:
      Pembrolizumab + chemotherapy:
        PFS: {<<: &figure {kind: points, file: km_points.csv, at_risk: at_risk.csv, source: "KEYNOTE-868 (Eskander and others, 2023), by way of Xiaoge Zhang's reconstruction"}, events: 89, where: {subgroup: pMMR, endpoint: PFS, arm: pembro_chemo}}
        OS: {<<: *figure, events: 53, where: {subgroup: pMMR, endpoint: OS, arm: pembro_chemo}}
      Chemotherapy:
        PFS: {<<: *figure, events: 133, where: {subgroup: pMMR, endpoint: PFS, arm: placebo_chemo}}
        OS: {<<: *figure, events: 61, where: {subgroup: pMMR, endpoint: OS, arm: placebo_chemo}}
  dMMR:
    set:
      arms/Pembrolizumab + chemotherapy/curves/PFS: {kind: fit, model: gengamma}
      arms/Pembrolizumab + chemotherapy/curves/OS: {kind: fit, model: loglogistic}
      arms/Chemotherapy/curves/PFS: {kind: fit, model: gamma, cut: 27, unit: weeks}
      arms/Chemotherapy/curves/OS: {kind: fit, model: exponential}
    evidence:
      Pembrolizumab + chemotherapy:
        PFS: {<<: *figure, events: 26, where: {subgroup: dMMR, endpoint: PFS, arm: pembro_chemo}}
        OS: {<<: *figure, events: 8, where: {subgroup: dMMR, endpoint: OS, arm: pembro_chemo}}
      Chemotherapy:
        PFS: {<<: *figure, events: 59, where: {subgroup: dMMR, endpoint: PFS, arm: placebo_chemo}}
        OS: {<<: *figure, events: 18, where: {subgroup: dMMR, endpoint: OS, arm: placebo_chemo}}

scenarios:
  Company:
    description: The company's curves, with a treatment effect that never wanes.

  EAG:
    parent: Company
    description: The assessment group's eight changes.
    changes:
      - label: PFS curves
        reason: One smooth curve for each arm avoids choosing a cut point.
        subgroups:
          pMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS: {kind: fit, model: spline_hazard_1}
            arms/Chemotherapy/curves/PFS: {kind: fit, model: spline_hazard_2}
          dMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS: {kind: fit, model: loglogistic}
            arms/Chemotherapy/curves/PFS: {kind: fit, model: gengamma}
      - label: OS curves
        reason: In pMMR, splines let the hazard change shape. The dMMR curves are the company's.
        subgroups:
          pMMR:
            arms/Pembrolizumab + chemotherapy/curves/OS: {kind: fit, model: spline_normal_1}
            arms/Chemotherapy/curves/OS: {kind: fit, model: spline_hazard_1}
      - label: Waning over years 5-7
        reason: Treatment stops at two years, and follow-up is too short to show a lifelong effect.
        set:
          waning: {method: blend, start: 5, end: 7, unit: years}
      - label: Start age 67.1
        reason: An older population than the company modelled.
        set:
          population/age: 67.1
      - label: Monitoring on pembrolizumab
        reason: Patients on immunotherapy need extra tests.
        assumed: £15 a week
        set:
          costs/Monitoring: {<<: *care, amount: {value: 15, cv: 0.1}, end: 102, arms: *treated, assumed: The cost}
      - label: More adverse events
        reason: The company costs only two kinds of event.
        assumed: £300 once
        set:
          costs/Other adverse events: {kind: one_off, category: Adverse events, amount: {value: 300, cv: 0.1}, arms: *treated, assumed: The cost}
      - label: Combination as later treatment
        reason: After chemotherapy alone, later immunotherapy is given as a dearer combination.
        assumed: £45,000 a course
        set:
          costs/Later immunotherapy/amount: 45000
      - label: Progression-free utility 0.79
        reason: A lower value than the company's 0.814.
        assumed: The value
        set:
          utilities/Progression-free/utility: 0.79
          utilities/Progression-free/assumed: The value

  Committee:
    parent: EAG
    between: [Company, EAG]
    description: The assessment group's base case, with three changes.
    changes:
      - label: Chemotherapy PFS capped
        reason: Chemotherapy alone should not overtake the combination. It matters mainly in the PSA.
        set:
          caps/comparators: [PFS]
      - label: Complete responders exempt from waning
        reason: A complete response may last.
        assumed: 25% of those progression-free
        set:
          waning/exempt: 0.25
          waning/assumed: The share exempt
      - label: Company's adverse events
        reason: The extra cost is not accepted.
        set:
          costs/Other adverse events: null

  Published-AIC:
    description: Reproduces the case study's results with its curves of best AIC.
    changes:
      - label: The case study's curves of best AIC
        subgroups:
          pMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS:
              kind: parameters
              model: loglogistic
              parameters: {shape: 1.723571, scale: 14.559361}
              covariance: [[0.0073485481, -0.0041485412], [-0.0041485412, 0.008280483]]
            arms/Pembrolizumab + chemotherapy/curves/OS:
              kind: parameters
              model: weibull
              parameters: {shape: 1.4225624, scale: 39.979674}
              covariance: [[0.01192099, -0.011617011], [-0.011617011, 0.020644337]]
            arms/Chemotherapy/curves/PFS:
              kind: parameters
              model: weibull
              parameters: {shape: 1.5540559, scale: 12.255774}
              covariance: [[0.003850679, -0.00070829836], [-0.00070829836, 0.0032435431]]
            arms/Chemotherapy/curves/OS:
              kind: parameters
              model: weibull
              parameters: {shape: 1.6054197, scale: 32.094999}
              covariance: [[0.010054419, -0.0076451599], [-0.0076451599, 0.012173737]]
          dMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS:
              kind: parameters
              model: exponential
              parameters: {rate: 0.021393632}
              covariance: [[0.038461538]]
            arms/Pembrolizumab + chemotherapy/curves/OS:
              kind: parameters
              model: exponential
              parameters: {rate: 0.0051616833}
              covariance: [[0.125]]
            arms/Chemotherapy/curves/PFS:
              kind: parameters
              model: loglogistic
              parameters: {shape: 2.0210114, scale: 9.1615814}
              covariance: [[0.011518754, -0.0033227545], [-0.0033227545, 0.0090566752]]
            arms/Chemotherapy/curves/OS:
              kind: parameters
              model: lognormal
              parameters: {meanlog: 4.192913, sdlog: 1.6675944}
              covariance: [[0.18409972, 0.067813937], [0.067813937, 0.035478716]]
      - label: No background mortality or age adjustment
        kind: violation
        set:
          mortality/method: none
          ageing/method: none
      - label: No later treatment
        set:
          costs/Later chemotherapy: null
          costs/Later immunotherapy: null
      - label: Start-of-cycle counting over 1,821 cycles
        set:
          time/counting: start
          time/horizon: 1821
          time/horizon_unit: weeks
          discounting/offset: 0
      - label: Treatment as a weekly rate
        reason: The discount applies to the whole of the intervention's weekly rate.
        set:
          costs/Pembrolizumab, 3-weekly: null
          costs/Pembrolizumab, 6-weekly: null
          costs/Chemotherapy administration: null
          costs/Maintenance administration: null
          costs/Combination treatment: {<<: *care, category: Drugs, product: Pembrolizumab, amount: 1881, end: 19, arms: *treated}
          costs/Maintenance treatment: {<<: *care, category: Drugs, product: Pembrolizumab, amount: 1789.5, start: 19, end: 103, arms: *treated}
          costs/Chemotherapy: {<<: *care, category: Drugs, amount: 127.667, end: 19, arms: {Chemotherapy: 1}}
      - label: Care bands one cycle longer
        set:
          costs/Care during chemotherapy/end: 19
          costs/Care on maintenance/start: 19
          costs/Care on maintenance/end: 103
          costs/Care after maintenance/start: 103
          costs/Care after maintenance/end: 105
          costs/Care after chemotherapy/start: 19
          costs/Care after chemotherapy/end: 105
          costs/Care after two years/start: 105

  Published-EAG:
    parent: Published-AIC
    description: Reproduces the case study's results with the assessment group's curves and waning.
    changes:
      - label: The case study's EAG curves
        subgroups:
          pMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS:
              kind: parameters
              model: spline_hazard_1
              parameters: {gamma0: -4.5441274, gamma1: 1.7955046, gamma2: 0.052214423}
              knots: [-0.6597124, 1.8325815, 3.2962183]
              covariance: [[0.22264061, -0.1694196, -0.017653955], [-0.1694196, 0.15280836, 0.017848448], [-0.017653955, 0.017848448, 0.0022780807]]
            arms/Pembrolizumab + chemotherapy/curves/OS:
              kind: parameters
              model: spline_normal_1
              parameters: {gamma0: -2.5659759, gamma1: 0.51980608, gamma2: -0.067556985}
              knots: [0.13723702, 2.1796375, 3.3301095]
              covariance: [[0.053579962, -0.02865263, -0.0043989705], [-0.02865263, 0.021317346, 0.0045351016], [-0.0043989705, 0.0045351016, 0.0013407545]]
            arms/Chemotherapy/curves/PFS:
              kind: parameters
              model: spline_hazard_2
              parameters: {gamma0: -3.8873943, gamma1: 0.86418679, gamma2: -0.7101224, gamma3: 0.91483661}
              knots: [-0.95114101, 1.5301782, 2.1322237, 3.0557026]
              covariance: [[0.090846851, -0.040531477, 0.021237183, -0.034188756], [-0.040531477, 0.067252153, 0.028865733, -0.031332781], [0.021237183, 0.028865733, 0.049548859, -0.066561135], [-0.034188756, -0.031332781, -0.066561135, 0.090759416]]
            arms/Chemotherapy/curves/OS:
              kind: parameters
              model: spline_hazard_1
              parameters: {gamma0: -5.3527341, gamma1: 1.4438658, gamma2: -0.030892832}
              knots: [-0.060599622, 2.3349942, 3.4701449]
              covariance: [[0.43932212, -0.24821003, -0.034794363], [-0.24821003, 0.16172249, 0.026458444], [-0.034794363, 0.026458444, 0.0051338847]]
          dMMR:
            arms/Pembrolizumab + chemotherapy/curves/PFS:
              kind: parameters
              model: loglogistic
              parameters: {shape: 1.1804856, scale: 32.503008}
              covariance: [[0.026002585, -0.026999821], [-0.026999821, 0.066494389]]
            arms/Pembrolizumab + chemotherapy/curves/OS:
              kind: parameters
              model: loglogistic
              parameters: {shape: 0.78073538, scale: 365.94629}
              covariance: [[0.10238396, -0.32928278], [-0.32928278, 1.2825912]]
            arms/Chemotherapy/curves/PFS:
              kind: parameters
              model: gengamma
              parameters: {mu: 2.1512025, sigma: 0.91791676, Q: -0.33009706}
              covariance: [[0.024361273, -0.0013129272, 0.040144243], [-0.0013129272, 0.010958137, -0.015440281], [0.040144243, -0.015440281, 0.11623867]]
            arms/Chemotherapy/curves/OS:
              kind: parameters
              model: exponential
              parameters: {rate: 0.013219714}
              covariance: [[0.055555556]]
      - label: Waning over weeks 260-364, unguarded
        set:
          waning: {method: blend, start: 260, end: 364, unit: weeks, guard: false}
