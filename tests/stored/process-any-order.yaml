format: 1
kind: process
defects: {flaw: 0}
incoming: 0.2
steps:
  dear: {detects: 1, cost: 4}
  cheap: {detects: 0.5, cost: 0.2}
process:
  any_order:
    full: {check: dear, on_reject: scrap}
    quick: {check: cheap, on_reject: scrap}
  as: order
minimize: cost
current: {order: full > quick}
