format: 1
kind: selection
operations:
  cut: {ann: {damage: 1}, bo: {damage: 2}}
  weld: {ann: {damage: 2}, bo: {damage: 7}}
  paint: {ann: {damage: 1}, bo: {damage: 4}}
rules:
  - {distinct: [cut, weld, paint], at_most: 2}
