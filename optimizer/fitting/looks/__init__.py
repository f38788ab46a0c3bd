"""Error rates from checkers' verdicts on items: an agreement study, or votes.

reading        from tables of records to `Looks`, with all that cannot be right
agreement      Fleiss's kappa, and how often real majorities erred
checkers       the model in which each checker has two rates of their own
pooled         the two models of alike checkers: independent looks, and easy and hard items
tempering      the sampler of their posteriors
logarithms     small chances, for both
goodness       how well the models fit
findings       all figures together, and which of them the records cannot tell
caveats        the warnings
process        the fitted model
presentation   tables and charts
fit            from records to a `Fit`
"""
