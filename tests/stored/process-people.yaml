format: 1
kind: process
volume: 10000
defects: {flaw: 500}
steps:
  work:
    cost: 1
    variants:
      basic: {errors: 0.05}
      better: {errors: 0.02, fixed_cost: 20000}
  check:
    variants:
      none: {}
      panel:
        kind: group
        capital: 100
        uses: {desk: 1}
        schemes: [k_of_n]
        operator:
          acts_falsely: 0.03
          cost: 0.3
          variants:
            untrained: {acts: 0.7}
            trained: {acts: 0.9, fixed_cost: 2000}
factors: {care: {low: {looks: 2}, high: {looks: 9, fixed_cost: 5}}}
process: {do: work, check: check, max_checks: looks}
rules: [{if: {check: panel/untrained}, then: {work: better}}]
minimize: total_cost
