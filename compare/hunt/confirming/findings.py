"""From a suspicion to a finding: confirm it, shrink it, and confirm what is left."""

from collections.abc import Callable
from functools import partial

from ....model import System
from ...claims import Checkable, FormulaError
from ..record import Finding
from ..screening.run import LENGTHENING, Screening
from ..screening.search import Search
from .retest import Confirmation, retest, vehicles_to_confirm
from .shrinking import NAME, Shrunk, disagrees, fails_in_a_run, gives_no_number, shrink

# A test may take a few seconds, or this share of the search's work so far. A costlier suspect waits, as the same
# fault may yet turn up where it is cheaper to show.
_LONGEST_TEST = 4e8
_SHARE_FOR_A_TEST = 0.5
# When the search has nothing left to do, a test may take about a minute.
_LONGEST_LAST_TEST = 6e9
# Shrinking leaves the rest of the time to the test of its result.
_SHARE_FOR_SHRINKING = 0.75
# The work that a step of shrinking may always take.
_LONGEST_STEP = 1.3e8


class Confirmer:
    """Confirms and shrinks what a search turns up. A formula that gets a finding is taken out of the search."""

    def __init__(self, search: Search, tell: Callable[[str], None]) -> None:
        self.findings: list[Finding] = []
        self.tests = 0
        self._search = search
        self._runner = search.runner
        self._tell = tell
        # The length of the next test of a suspect whose last could not tell, by its scenario's name and its id.
        self._next_lengths: dict[tuple[str, str], int] = {}

    def settle(self, *, is_last: bool) -> None:
        """Make a finding of each failure, and test each suspect that is not too costly. The cheapest goes first."""
        most_work = max(_LONGEST_LAST_TEST if is_last else _LONGEST_TEST, _SHARE_FOR_A_TEST * self._search.work)
        while True:
            self._report_failures()
            suspects = self._search.suspects()
            if not suspects or self._runner.deadline.has_passed:
                return
            works = [candidate.work(self._vehicles_to_test(candidate, id)) for candidate, id in suspects]
            if min(works) > most_work:
                return
            candidate, id = suspects[works.index(min(works))]
            self._test(candidate, self._search.formulas[id])

    def _vehicles_to_test(self, candidate: Screening, id: str) -> int:
        return self._next_lengths.get((candidate.scenario.name, id)) or vehicles_to_confirm(candidate.results[id])

    def _retest(self, scenario: System, formula: Checkable, quantity: str, vehicles: int) -> Confirmation | None:
        self.tests += 1
        seed = self._search.seed
        return retest(scenario, formula, quantity, self._runner, vehicles=vehicles, hunt_seed=seed, number=self.tests)

    def _test(self, candidate: Screening, formula: Checkable) -> None:
        self._tell(f"Testing a suspicion of {formula.id}")
        result = candidate.results[formula.id]
        suspect = result.unlikeliest[0]
        vehicles = self._vehicles_to_test(candidate, formula.id)
        try:
            confirmation = self._retest(candidate.scenario.replace(name=NAME), formula, suspect.quantity, vehicles)
        except FormulaError as error:
            candidate.failures[formula.id] = error.problem
            return
        if confirmation is None:
            return

        key = (candidate.scenario.name, formula.id)
        if confirmation.rejects:
            self._add(self._shrunk_disagreement(candidate, formula, confirmation))
        elif confirmation.clears(suspect):
            self._next_lengths.pop(key, None)
            candidate.results[formula.id] = result.cleared_by(confirmation.check, vehicles)
        else:
            self._next_lengths[key] = LENGTHENING * vehicles

    def _add(self, finding: Finding) -> None:
        self.findings.append(finding)
        del self._search.formulas[finding.formula]

    def _shrunk_disagreement(self, candidate: Screening, formula: Checkable, first: Confirmation) -> Finding:
        caught_after = self._runner.deadline.seconds_used
        self._tell(f"Shrinking a counterexample to {formula.id}")
        most_work = max(_LONGEST_STEP, candidate.work(first.vehicles) / 2)
        probe = partial(disagrees, formula, fault=first.check, most_work=most_work, seed=self._search.seed)
        with self._runner.deadline.share(_SHARE_FOR_SHRINKING):
            shrunk = shrink(candidate.recipe, probe, self._search.space, self._runner)

        # Shrinking rests on screenings, so its result is tested too. If that fails, the step before it is.
        scenario = candidate.scenario.replace(name=NAME)
        confirmation = first
        is_simplest = shrunk.is_finished
        for screening in reversed(shrunk.trail):
            if rejection := self._rejection(screening, formula):
                scenario = screening.scenario
                confirmation = rejection
                break
            is_simplest = False
        return Finding(
            formula=formula.id,
            scenario=scenario,
            found_in=candidate.scenario,
            caught_after=caught_after,
            check=confirmation.check,
            failure="",
            gone_with=shrunk.gone_with if is_simplest else [],
            is_simplest=is_simplest,
            vehicles=confirmation.vehicles,
            seed=confirmation.seed,
        )

    def _rejection(self, screening: Screening, formula: Checkable) -> Confirmation | None:
        """A test that rejects the formula in the screening's scenario, if one of two does."""
        result = screening.results[formula.id]
        quantity = result.unlikeliest[0].quantity
        planned = vehicles_to_confirm(result)
        for vehicles in (planned, LENGTHENING * planned):
            if self._runner.deadline.has_passed or vehicles * screening.work_a_vehicle > _LONGEST_LAST_TEST:
                return None
            try:
                confirmation = self._retest(screening.scenario, formula, quantity, vehicles)
            except FormulaError:
                return None  # another fault than the one that is being shrunk
            if confirmation and confirmation.rejects:
                return confirmation
        return None

    def _report_failures(self) -> None:
        for candidate in self._search.candidates:
            for id in candidate.failures:
                if id in self._search.formulas:
                    self._add(self._shrunk_failure(candidate, self._search.formulas[id]))

    def _shrunk_failure(self, candidate: Screening, formula: Checkable) -> Finding:
        caught_after = self._runner.deadline.seconds_used
        self._tell(f"Shrinking a scenario in which {formula.id} gives no number")
        probe = partial(gives_no_number, formula)
        shrunk = Shrunk(trail=[], gone_with=[], is_finished=False)
        if not self._runner.deadline.has_passed:
            if not probe(candidate.recipe, self._runner).still_fails:
                probe = partial(fails_in_a_run, formula, seed=self._search.seed)
            shrunk = shrink(candidate.recipe, probe, self._search.space, self._runner)
        last = shrunk.trail[-1] if shrunk.trail else candidate
        return Finding(
            formula=formula.id,
            scenario=last.scenario.replace(name=NAME),
            found_in=candidate.scenario,
            caught_after=caught_after,
            check=None,
            failure=last.failures[formula.id],
            gone_with=shrunk.gone_with,
            is_simplest=shrunk.is_finished,
        )
