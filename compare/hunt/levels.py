"""The levels of suspicion, and the other numbers that the parts of a hunt share."""

# A screening's p-value, corrected for all the checks in its scenario. Under the first, the formula gets a longer
# run there. Under the second it is a suspect, and is put to the test. Under the third chance hardly explains it.
DOUBTFUL = 0.1
SUSPECT = 0.002
GLARING = 1e-4

# The relative error that should show in every scenario.
AIM = 0.05

# A run that cannot tell is followed by one so many times as long.
LENGTHENING = 4

ENGINE = "compiled"
