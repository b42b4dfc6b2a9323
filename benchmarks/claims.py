"""Each claim of the paper's discussion, as comparisons between the rows of a study."""

import math
from collections.abc import Callable, Mapping

import pandas as pd

from benchmarks.evidence import Claim, Part, Rows, against_best
from mgm_viz.experiments import Method

TESTS = ("deformation", "outliers", "density", "coverage")
OBJECTS = ("car", "duck", "motorbike", "winebottle")
BASELINES = ("match-sync", "match-lift", "match-opt")
RANKINGS = ("affinity", "consistency")

Cases = Mapping[str, Rows]


def each(cases: Cases, samples: Callable[[Rows], pd.Series], **kind: object) -> list[Part]:
    return [Part(label, samples(rows), **kind) for label, rows in cases.items()]  # type: ignore[arg-type]


def leads(cases: Cases, solver: str, rival: str) -> list[Part]:
    return each(cases, lambda rows: rows.lead(solver, rival))


def leads_best(cases: Cases, solver: str, *rivals: str) -> list[Part]:
    return [against_best(label, rows, solver, rivals) for label, rows in cases.items()]


def costs(rows: Rows, solver: str, *rivals: str) -> list[Part]:
    return [Part(Method.parse(r).title, rows.log_cost(solver, r), "log ratio") for r in rivals]


def by_test(rows: Rows, tests: tuple[str, ...] = TESTS) -> Cases:
    return {test: rows.of(test, f"{test}-by-graphs") for test in tests}


def growth(cases: Cases) -> list[Claim]:
    """The two claims about N."""

    def gain(samples: Callable[[Rows], pd.Series]) -> list[Part]:
        return each(cases, lambda r: samples(r.at(r.table["value"].max())) - samples(r.at(4)))

    return [
        Claim("Accuracy in general rises with N.", "ISB-GC at the largest N − at N = 4",
              gain(lambda rows: rows.mean("isb-gc")), "most"),
        Claim("The gain over RRWM rises with N.", "ISB-GC − RRWM, at the largest N − at N = 4",
              gain(lambda rows: rows.lead("isb-gc", "rrwm"))),
    ]  # fmt: skip


def cheap_variants(rows: Rows) -> Claim:
    parts = []
    for solver in ("isb-gc-u", "isb-gc-p"):
        title = Method.parse(solver).title
        parts.append(Part(f"{title} − ISB", rows.lead(solver, "isb")))
        speed = rows.log_cost("isb", solver)
        parts.append(Part(f"ISB's time over {title}'s", speed, "log ratio", bar=math.log(0.8)))
    return Claim(
        "ISB-GC-U and -P are more cost-effective than ISB.",
        "Read as: more accurate, in at most a quarter more time (×0.80)",
        parts,
    )


def variants(rows: Rows) -> list[Claim]:
    tests, timed = by_test(rows), rows.of("deformation-by-graphs")
    starred = ("isb*", "isb-cst*", "isb-2nd*", "isb-gc*", "isb-gc-inv*")
    overhead = timed.at(32).log_cost("isb-2nd", "isb") - timed.at(4).log_cost("isb-2nd", "isb")
    spread = rows.table.groupby(["sweep", "value", "solver"])["accuracy"].std().astype(float)
    return [
        Claim("ISB notably beats ISB-cst.", "ISB* − ISB-cst*", leads(tests, "isb*", "isb-cst*")),
        Claim("The same, with the post-step.", "ISB − ISB-cst", leads(tests, "isb", "isb-cst")),
        Claim("ISB-2nd beats ISB.", "ISB-2nd* − ISB*", leads(tests, "isb-2nd*", "isb*")),
        Claim("ISB-2nd's overhead grows much larger with N.", "Its time over ISB's",
              [Part("at N = 32 over at N = 4", overhead, "log ratio")]),
        Claim("ISB-GC beats ISB-GC-inv.", "ISB-GC* − ISB-GC-inv*",
              leads(tests, "isb-gc*", "isb-gc-inv*")),
        Claim("ISB-acc is an upper bound.", "ISB-acc* − the best other starred variant",
              leads_best(tests, "isb-acc*", *starred)),
        Claim("With many outliers, enforcing full consistency does harm.", "ISB-GC* − ISB-GC",
              leads({"6 outliers": rows.of("outliers").at(6)}, "isb-gc*", "isb-gc")),
        Claim("Standard deviations are fairly alike over the curves.",
              f"No bound is given. Here the middle 90% of them run from {spread.quantile(0.05):.2f}"
              f" to {spread.quantile(0.95):.2f}", needs="none"),
    ]  # fmt: skip


def iterations(rows: Rows) -> list[Claim]:
    tests, noisy = by_test(rows), by_test(rows, TESTS[:3])
    coverage, sampled = rows.of("coverage").at(6), rows.of("sample-rate")
    ends = {test: case.at(6) for test, case in noisy.items()}

    def change(solver: str, first: int, second: int) -> Callable[[Rows], pd.Series]:
        return lambda case: case.at(first).mean(solver) - case.at(second).mean(solver)

    return [
        Claim("Boosting lifts the accuracy.", "ISB-GC* after 6 iterations − at the start",
              each(tests, change("isb-gc*", 6, 0))),
        Claim("In the coverage test, pure affinity boosting does best.",
              "After 6 iterations, minus ISB-GC*",
              [Part("ISB*", coverage.lead("isb*", "isb-gc*")),
               Part("ISB-2nd*", coverage.lead("isb-2nd*", "isb-gc*"))]),
        Claim("In the other tests, ISB and ISB-2nd fall behind.",
              "ISB-GC* − the better of them, after 6 iterations",
              leads_best(ends, "isb-gc*", "isb*", "isb-2nd*")),
        Claim("There, ISB-2nd slightly degenerates as iterations go on.",
              "ISB-2nd* after 2 iterations − after 6", each(noisy, change("isb-2nd*", 2, 6))),
        Claim("ISB-GC often converges in about 10 iterations, and 6 are enough.",
              "The figure stops at 6. ISB-GC* still gains in the sixth",
              each(tests, change("isb-gc*", 6, 5)), "none"),
        Claim("Accuracy is related to the anchor sampling rate.", "ISB-GC* at rate 1 − at a lower",
              [Part(f"{rate}", sampled.at(1).mean("isb-gc*") - sampled.at(rate).mean("isb-gc*"))
               for rate in (0.1, 0.4)]),
    ]  # fmt: skip


def synthetic(rows: Rows) -> list[Claim]:
    coverage = by_test(rows)["coverage"]
    return [
        Claim("ISB-GC beats ISB and the baselines in most cases…", "ISB-GC − the best of them",
              leads_best(by_test(rows, TESTS[:3]), "isb-gc", "isb", *BASELINES), "most"),
        Claim("…except in the coverage test.", "ISB − ISB-GC",
              [Part("coverage", coverage.lead("isb", "isb-gc"))]),
        Claim("From a corrupted start, methods that use affinities beat MatchLift and MatchSync.",
              "In the coverage test, minus the better of the two",
              [against_best(Method.parse(solver).title, coverage, solver, BASELINES[:2])
               for solver in ("isb", "isb-gc", "match-opt")]),
        *growth({test: rows.of(f"{test}-by-graphs") for test in TESTS}),
        Claim("MatchLift costs more.", "In the two timed sweeps, its time over that of",
              costs(rows.of("outliers", "deformation-by-graphs"), "match-lift", "isb-gc",
                    "match-sync", "match-opt")),
        cheap_variants(rows),
    ]  # fmt: skip


def real(rows: Rows) -> list[Claim]:
    sequences = {name: rows.of(name) for name in ("cmu/hotel", "cmu/house")}
    sequences |= {name: rows.of(name) for name in ("pose/volvoc70", "pose/houseblack")}
    sets = {f"willow/{name}": rows.of(f"willow/{name}") for name in OBJECTS} | sequences
    claims = [
        Claim("ISB-GC beats ISB and the baselines in most cases.", "ISB-GC − the best of them",
              leads_best(sets, "isb-gc", "isb", *BASELINES), "most"),
        *growth(sets),
        Claim("On the sequences, it is better not to enforce full consistency.",
              "ISB-GC* − ISB-GC", leads(sequences, "isb-gc*", "isb-gc")),
        cheap_variants(rows.of(*sets)),
        Claim("The curves fluctuate with the difficulty of the images drawn, and in sequences with "
              "the range of views.", "An explanation, which no sweep isolates", needs="none"),
    ]  # fmt: skip
    if rows.of("pose/volvoc70", "pose/houseblack").table.empty:
        claims.append(Claim("All of the above on POSE.", "No public copy was found", needs="none"))
    return claims


def eliciting(cases: Cases, estimates: Cases, truth: int, timed: Rows) -> list[Claim]:
    """The claims that the paper makes of both outlier studies."""
    others = [f"{solver}*+affinity" for solver in ("isb", "isb-gc-u", "isb-gc-p")]
    ours = "isb-gc*+affinity"

    def kept(rows: Rows) -> pd.Series:
        return rows.at(truth - 2, truth + 2).mean(ours) - 0.9 * rows.at(truth).mean(ours)

    return [
        *(Claim(f"Eliciting by {ranking} in general notably beats the baselines.",
                f"ISB-GC* by {ranking} − the better of MatchSync and MatchOpt",
                leads_best(cases, f"isb-gc*+{ranking}", "match-sync", "match-opt"), "most")
          for ranking in RANKINGS),
        *(Claim(f"Eliciting by {ranking} beats not eliciting.", f"ISB-GC* by {ranking} − ISB-GC*",
                leads(cases, f"isb-gc*+{ranking}", "isb-gc*"))
          for ranking in RANKINGS),
        Claim("Accuracy falls smoothly when the inlier count is misjudged.",
              "ISB-GC* by affinity, with the estimate off by 2 − 90% of that with it exact",
              each(estimates, kept)),
        Claim("MPM beats RRWM…", "MPM − RRWM", leads(cases, "mpm", "rrwm")),
        Claim("…but not the paper's methods.", "ISB-GC* by affinity − MPM",
              leads(cases, ours, "mpm")),
        Claim("ISB-GC* costs more than its relatives.", "By affinity, its time over that of",
              costs(timed, ours, *others)),
        Claim("It also converges more slowly.", "By affinity, its iterations − those of",
              [Part(Method.parse(r).title, timed.lead(ours, r, "steps")) for r in others]),
    ]  # fmt: skip


def point_outliers(rows: Rows) -> list[Claim]:
    cases = {f"by {name}": rows.of(name) for name in ("outliers", "graphs", "deformation")}
    noise = rows.of("deformation")
    calm = {"ε = 0.02, by outliers": rows.of("outliers"), "ε = 0 to 0.04": noise.at(0, 0.02, 0.04)}
    rough = {"ε = 0.06 to 0.1": noise.at(0.06, 0.08, 0.1)}
    affinity, consistency = (f"isb-gc*+{ranking}" for ranking in RANKINGS)
    return [
        *eliciting(cases, {"4 and 8 for 6": rows.of("inliers")}, 6, rows.of("outliers")),
        Claim("Below ε = 0.05, eliciting by affinity is the better…",
              "ISB-GC* by affinity − by consistency", leads(calm, affinity, consistency)),
        Claim("…and above it, by consistency.", "ISB-GC* by consistency − by affinity",
              leads(rough, consistency, affinity)),
        Claim("MatchLift does badly among many outliers.",
              "It rests on the supplement, and is in neither figure. `--solver match-lift` runs it",
              needs="none"),
        Claim("Boosting is easier to parallelize than MatchOpt and MatchSync.",
              "A matter of design; every solve here runs on one thread", needs="none"),
    ]  # fmt: skip


def image_outliers(rows: Rows) -> list[Claim]:
    names = (*OBJECTS, "face")
    cases = {name: rows.of(f"{name}-by-outliers").at(4, 8, 12, 16, 20) for name in names}
    estimates = {name: rows.of(f"{name}-by-inliers") for name in OBJECTS}

    def hits(some: Cases, ranking: str) -> list[Part]:
        solver = f"isb-gc*+{ranking}"
        return each(some, lambda case: case.mean(solver, "hit_rate"), kind="level", bar=0.8)

    return [
        *(Claim(f"The hitting rate by {ranking} is above 0.8.",
                "After ISB-GC*, over 4 to 20 outliers", hits(cases, ranking), "most")
          for ranking in RANKINGS),
        Claim("On faces, the hitting rate by affinity is robust to outliers.",
              "Read as: still above 0.8",
              hits({f"{k} outliers": cases["face"].at(k) for k in (12, 20)}, "affinity")),
        *eliciting(cases, estimates, 10, rows.of("car-by-graphs")),
    ]  # fmt: skip


CLAIMS = {
    "variants": variants,
    "iterations": iterations,
    "synthetic": synthetic,
    "real": real,
    "point-outliers": point_outliers,
    "image-outliers": image_outliers,
}
