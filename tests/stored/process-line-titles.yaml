kind: process
defects: {flaw: 10}
steps:
  wind: {errors: 10%}
  cast: {errors: 20%}
process: {assemble: [wind, cast], feeder_titles: [Motor, Housing], line_title: Final}
