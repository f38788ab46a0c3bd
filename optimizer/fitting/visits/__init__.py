"""The fit of a line's test log, and of its field returns.

line             the current design: its blocks, and the rates of its steps
unknowns         which numbers are fitted, their priors, and the rates that follow from them
log              the rows as each unit's history, with alike histories counted together
paths            the ways through the process that give a history
likelihood       the chance of each history, as a `circuit` of sums and products
coordinates      a change of variables that straightens the posterior for the sampler
identifiability  what the records cannot tell
simulation       logs from known rates
goodness         observed against predicted
fitted           the model with the fitted rates
summary          the tables and pictures
fit              all of these, in order
"""
