format: 1
kind: graph
start: work
ends: {done: 0}
nodes:
  work: {to: {work: 0.2, look: 0.8}, time: {mean: 2, law: exponential}}
  look: {to: done, time: {mean: 1, variance: 0.5}}
