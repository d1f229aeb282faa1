"""What has been proven about a problem's score."""

from rollplan.engine.bounds import floors, tightened
from rollplan.model.plan import Term
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score


class Proof:
    """A floor that was worked out from one solution holds for all that are no worse in each higher-ranked term."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ranked = ("thawed", *problem.plan.objective)
        self.plain = floors(problem)
        self._found: list[tuple[Score, Score]] = []

    def add(self, basis: Score, found: Score) -> None:
        self._found.append((basis, found))

    def tighten(self, best: Score) -> None:
        if all(basis != best for basis, _ in self._found):
            self.add(best, tightened(self._problem, self.floors(best), best))

    def floors(self, best: Score) -> Score:
        result = self.plain._asdict()
        for basis, found in self._found:
            for term in self._ranked:
                result[term] = max(result[term], getattr(found, term))
                if getattr(best, term) > getattr(basis, term):
                    break
        return Score(**result)

    def meets(self, best: Score, goal: Goal) -> bool:
        """Whether nothing can be better in the goal's terms."""
        least = self.floors(allowing(best, goal))
        least = least._replace(makespan=max(least.makespan, goal.allowed_end))
        return all(getattr(best, term) <= getattr(least, term) for term in ("thawed", *goal.terms))

    def is_optimal(self, best: Score) -> bool:
        """Value left out says nothing about value gained where a longer schedule has more occurrences to gain from."""
        terms = down_to_makespan(self._problem.plan.objective)
        endless = "value" in terms and any(job.opens is not None and job.value for job in self._problem.jobs)
        return not (self._problem.guessed or endless) and self.meets(best, Goal(terms))


def allowing(best: Score, goal: Goal) -> Score:
    """The score against which lower-ranked terms are bounded: they may use all of the allowed time."""
    return best._replace(makespan=max(best.makespan, goal.allowed_end))


def down_to_makespan(terms: tuple[Term, ...]) -> tuple[Term, ...]:
    return terms[: terms.index("makespan") + 1] if "makespan" in terms else terms
