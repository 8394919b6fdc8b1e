# Melanoma recurrence, after the poster by Pandey, Mansoori, Singh and Kurt.
assumed: >-
  The poster does not print its SEER inputs. These are stand-ins near SEER's five-year figures, so
  they do not reproduce its results exactly. The share female is assumed too.
years: [1, 2, 3, 4, 5]
localised: {survival: [1, 0.999, 0.998, 0.997, 0.996], share: 77, cohort: 7700}
regional: {survival: [0.95, 0.88, 0.83, 0.79, 0.76], share: 10, cohort: 1000}
distant: {survival: [0.58, 0.45, 0.39, 0.36, 0.34], cohort: 500}
age: 61
female: 0.4
life_table: United States
analyses:
  - {criterion: aic, reported: [0.9934, 0.0066]}
  - {criterion: bic, reported: [0.9927, 0.0072]}
  - {criterion: bic, horizon: 20, reported: [0.9880, 0.0120]}
  - {criterion: bic, horizon: 5, reported: [0.9177, 0.0823]}
