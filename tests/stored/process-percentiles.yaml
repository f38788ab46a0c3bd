format: 1
kind: process
defects: {flaw: 10}
percentiles: [50, 99.9]
steps:
  work:
    variants:
      careful: {errors: 1%, time: {mean: 3, law: exponential}}
      quick: {errors: 5%, time: {mean: 2, law: exponential}}
process: work
limits: {time_p95: {max: 7}}
