"""The fit of a line's test log, and of its field returns.

line             the current design: its blocks, and the rates of its steps
unknowns         which numbers are fitted, their priors, and the rates that follow from them
rows             the records, with the model's names as numbers
histories        units with alike rows, counted together
log              the histories that the process can give, and faults for the others
paths            the ways through the process that give a history
likelihood       the chance of each history, as a `circuit` of sums and products
coordinates      a change of variables that straightens the posterior for the sampler
posterior        the density, and draws from it
identifiability  what the records cannot tell
simulation       logs from known rates
goodness         observed against predicted
fitted           the model with the fitted rates
presentation     the tables and charts
caveats          the warnings and notes
fit              all of these, in order
"""
