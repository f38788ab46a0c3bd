"""Blocks in any order, reduced to a `choose` for each turn in the order and a `distinct` rule.

Nothing outside this folder sees an `any_order`. `turns` rewrites the spec, and `problem` turns an
order such as "a > b > c" into the picks of those turns, and back.
"""
