template:
  bootstrap: 5

reference:
  - title: Estimate an effect
    contents:
      - strata_ate
      - manystrata-adjust
      - strata_codes
      - strata_followup
      - manystrata-survival
      - strata_hazard
      - strata_rate
      - strata_odds
      - strata_sustained
      - strata_instrument
      - strata_benefit
  - title: Ask how far it can be trusted
    contents:
      - strata_diagnose
      - strata_bounds
      - strata_sensitivity
      - strata_evalue
      - strata_hidden
  - title: Report it
    contents:
      - strata_report
      - manystrata-fit
      - augment.manystrata_fit
      - manystrata-reporting
  - title: Give it data
    contents:
      - manystrata-data
      - manystrata-surveys
      - strata_table
      - manystrata-methods
  - title: The paper's other estimators
    contents:
      - strata_crossfit
      - strata_second_order
      - strata_fused
  - title: Theory and simulation
    contents:
      - strata_design
      - strata_simulate
      - strata_study
      - strata_bias
      - strata_worst_case
      - manystrata-package

articles:
  - title: Your study
    navbar: ~
    contents: [manystrata, claims, recipes, sustained, questions, methods, scale, diabetes]
  - title: The methods
    navbar: The methods
    contents: [comparison, mathematics, coverage, simulations, pension]
