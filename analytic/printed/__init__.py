"""The paper's labelled equations, each as one function that can be laid beside the page.

The solver rearranges the paper for speed and accuracy. This folder does not, and it shares no code with the solver. A
function whose docstring opens with "Equation `label`" is the equation with that `\\label` in the paper's TeX source.
The others are steps that the paper gives without a label, or leaves to the reader.

    symbols.py       a scenario in the paper's symbols
    road.py          φ and ψ                                   Section 3.1
    two_phases.py    the special case N = 2, and q̄             Sections 3.1 and 4.1
    service.py       G̃ for B1, B2 and B3, G̃*, P and P*         Sections 2.1 and 3
    departures.py    the queue that a departure leaves         Section 2.1
    batches.py       super customers                           Section 2.2
    vehicles.py      waits and sojourns of single vehicles     Sections 2.2 and 4.3
    calculus.py      integrals, inversion, series and zeros

Phases count from 0, and an argument is one number. Use `giveway.analytic` for results: these functions lose digits
near load 1 and with very fast phases, as the printed forms do.
"""
