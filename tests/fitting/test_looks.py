import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optimizer
from benchmarks.simulated_looks import simulated_looks
from optimizer.fitting.looks.agreement import agreement
from optimizer.fitting.looks.reading import read_looks
from optimizer.fitting.records import Verdicts, read_records
from tests.data import PUBLIC, needs_public

VOTES = {"1": "single", "3": "majority_of_3", "5": "majority_of_5", "7": "majority_of_7"}


@cache
def study():
    frame = simulated_looks(400, 5, 5, seed=1)
    return frame, optimizer.fit(frame)


def read(source):
    return read_looks(read_records(source).of("looks"), Verdicts())


def said(fit, words):
    return any(words in warning for warning in fit.warnings)


def majority_error(size, error):
    return stats.binom.sf(size // 2, size, error)


def test_with_every_truth_each_rate_is_a_beta_and_the_maximum_is_counted():
    frame, fit = study()
    truths = frame.groupby("item")["truth"].first()
    samples = {"prevalence": truths} | {
        f"{'detects' if truth else 'false_alarm'}.{checker}": own["verdict"]
        for (checker, truth), own in frame.groupby(["checker", "truth"])
    }
    assert fit.estimates.keys() == samples.keys()
    for name, sample in samples.items():
        law = stats.beta(sample.sum() + 0.5, len(sample) - sample.sum() + 0.5)
        found = fit.estimates[name]
        assert [found.value, found.low, found.high] == pytest.approx(
            [law.mean(), *law.interval(0.9)]
        )
    maximum = sum(stats.bernoulli(s.mean()).logpmf(s).sum() for s in samples.values())
    assert fit.log_likelihood["independent"] == pytest.approx(maximum)


def test_the_mixture_agrees_with_quadrature():
    frame, fit = study()
    items = frame.assign(wrong=frame["verdict"] != frame["truth"]).groupby("item")
    grid = np.sin(np.pi / 2 * (np.arange(80) + 0.5) / 80) ** 2
    share, easy, hard = np.meshgrid(grid, grid, grid, sparse=True)
    expected = 0
    for truth in (0, 1):
        wrong = items["wrong"].sum()[items["truth"].first() == truth]
        logs = sum(
            n
            * np.log(
                (1 - share) * stats.binom.pmf(k, 5, easy) + share * stats.binom.pmf(k, 5, hard)
            )
            for k, n in wrong.value_counts().items()
        )
        errors = (1 - share) * majority_error(5, easy) + share * majority_error(5, hard)
        mean = np.average(errors, weights=np.exp(logs - logs.max()))
        expected += (len(wrong) + 0.5) / 401 * mean
    assert fit.details["better_model"] == "pooled_mixture"
    assert fit.majority_error["5"].value == pytest.approx(expected, rel=0.015)


def test_observed_errors_are_those_of_every_subset_of_the_looks():
    frame, fit = study()
    wrong = (frame["verdict"] != frame["truth"]).to_numpy().reshape(-1, 5)
    subsets = [wrong[:, list(s)].sum(axis=1) > 1 for s in itertools.combinations(range(5), 3)]
    observed = fit.details["observed_majority_error"]
    assert observed["3"] == {"value": pytest.approx(np.mean(subsets)), "items": 400}
    assert "7" not in observed


def test_the_written_model_has_the_fitted_errors_and_their_intervals(tmp_path):
    _, fit = study()
    path, *_ = fit.save(tmp_path / "fitted.yaml")
    assert optimizer.check(path) == []
    for size, pick in VOTES.items():
        found = optimizer.evaluate(path, {"looks": pick}).metrics["p_defective"]
        assert found == pytest.approx(fit.majority_error[size].value, rel=1e-3)
    drawn = optimizer.uncertainty(path, {"looks": VOTES["5"]}, samples=512, sobol=False)
    ends = drawn.percentiles.loc["p_defective", ["p5", "p95"]].tolist()
    assert ends == pytest.approx([fit.majority_error["5"].low, fit.majority_error["5"].high], 0.04)


def test_the_stated_rates_do_not_flatter_a_second_look():
    fit = optimizer.fit("example:reviewers")

    def missed_twice(rates):
        hard = rates["hard_if_defective"]
        return (1 - hard) * rates["miss_easy"] ** 2 + hard * rates["miss_hard"] ** 2

    stated = {name: fit.model.spec.parameters[name].value for name in fit.draws}
    assert missed_twice(stated) == pytest.approx(missed_twice(fit.draws).mean(), rel=0.05)


def test_independent_looks_are_told_from_hard_items():
    fit = optimizer.fit(simulated_looks(3000, 5, 5, seed=2, hard_share=0, errors=(0.15, 0)))
    assert fit.details["better_model"] == "pooled_independent"
    assert not fit.warnings
    for size, pick in VOTES.items():
        found = fit.majority_error[size]
        assert found.value == pytest.approx(majority_error(int(size), 0.15), rel=0.15)
        evaluated = optimizer.evaluate(fit.model, {"looks": pick}).metrics["p_defective"]
        assert evaluated == pytest.approx(found.value, rel=0.01)


def test_the_model_of_a_small_study_does_not_flatter_votes():
    fit = optimizer.fit(simulated_looks(30, 3, 3, seed=1, hard_share=0, errors=(0.03, 0)))
    assert fit.details["better_model"] == "pooled_independent"
    for size, pick in VOTES.items():
        evaluated = optimizer.evaluate(fit.model, {"looks": pick}).metrics["p_defective"]
        assert evaluated == pytest.approx(fit.majority_error[size].value, rel=0.02)
    assert fit.draws["miss_easy"].equals(fit.draws["miss_hard"])


def test_kappa_is_that_of_fleiss():
    frame = simulated_looks(40, 6, 3, seed=3)
    kappas = agreement(read(frame)[0])

    def fleiss(ratings):
        counts = np.column_stack([ratings.sum(axis=1), (1 - ratings).sum(axis=1)])
        looks = ratings.shape[1]
        agree = ((counts * (counts - 1)).sum(axis=1) / (looks * (looks - 1))).mean()
        by_chance = ((counts.mean(axis=0) / looks) ** 2).sum()
        return (agree - by_chance) / (1 - by_chance)

    own = frame[frame["checker"] == "c2"]
    pairs = own.merge(frame[frame["checker"] != "c2"], on="item")[["verdict_x", "verdict_y"]]
    assert kappas.between_looks == pytest.approx(fleiss(frame["verdict"].to_numpy().reshape(-1, 6)))
    assert kappas.own_with_self[1] == pytest.approx(
        fleiss(own["verdict"].to_numpy().reshape(-1, 2))
    )
    assert kappas.own_with_others[1] == pytest.approx(fleiss(pairs.to_numpy()))
    assert kappas.own_with_truth[1] == pytest.approx(fleiss(own[["verdict", "truth"]].to_numpy()))


def test_with_no_truth_the_rates_are_found_and_the_errors_are_warned_of():
    fit = optimizer.fit(simulated_looks(3000, 4, 4, 4, hard_share=0, errors=(0.1, 0), audited=0))
    for name, true in {"prevalence": 0.3, "detects.c1": 0.9, "false_alarm.c4": 0.1}.items():
        assert fit.estimates[name].value == pytest.approx(true, abs=0.03)
    needed = (1.645 / 0.25) ** 2 * (1 / majority_error(3, 0.1) - 1)
    assert fit.details["audits_needed"] == pytest.approx(needed, rel=0.15)
    assert said(fit, f"About {fit.details['audits_needed']:,} audited items")
    assert fit.majority_error["5"].high > 5 * fit.majority_error["5"].value


@pytest.mark.parametrize(
    ("looks", "prevalence", "cause"), [(2, 0.3, "more than two looks"), (4, 0, "by chance")]
)
def test_records_that_identify_nothing_say_so_and_give_no_model(looks, prevalence, cause):
    frame = simulated_looks(2000, looks, looks, 5, prevalence=prevalence, hard_share=0, audited=0)
    fit = optimizer.fit(frame)
    assert "not identified" in fit.warnings[0]
    assert cause in fit.warnings[0]
    every = [*fit.estimates.values(), *fit.majority_error.values()]
    assert {(each.low, each.high) for each in every} == {(0, 1)}
    with pytest.raises(optimizer.ModelError, match="give no model"):
        _ = fit.model


def test_single_looks_cannot_tell_what_a_vote_does():
    fit = optimizer.fit(simulated_looks(3000, 1, 3, seed=6))
    true = 0.85 * majority_error(5, 0.06) + 0.15 * 0.5
    assert fit.majority_error["5"].low < true < fit.majority_error["5"].high
    assert said(fit, "majorities of 3 and more are not identified")


def test_a_study_with_no_defective_item_says_nothing_of_detects():
    fit = optimizer.fit(simulated_looks(30, 3, 3, seed=7, prevalence=0))
    assert fit.details["unidentified"] == ["detects.c1", "detects.c2", "detects.c3"]
    assert said(fit, "detects is not identified for c1, c2, c3")


def test_records_as_people_export_them_give_the_same_figures():
    frame, fit = study()
    words = {1: "NG", 0: "OK"}
    minitab = pd.DataFrame(
        {
            "Appraiser": frame["checker"],
            "Part": "P" + frame["item"].astype(str),
            "Trial": 1,
            "Rating": frame["verdict"].map(words),
            "Standard": frame["truth"].map(words),
        }
    ).sample(frac=1, random_state=0)
    wide = frame.pivot(index=["item", "truth"], columns="checker", values="verdict").reset_index()
    for other in map(optimizer.fit, (minitab, wide)):
        assert (other.estimates, other.majority_error) == (fit.estimates, fit.majority_error)


def rows(tmp_path, monkeypatch, text):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
    return read("a.csv")


@pytest.mark.parametrize(
    ("text", "looks", "warning"),
    [
        ("item,checker,trial,verdict 1,A,1,1 1,A,2,0 1,A,1,1", 2, "a.csv:4: is a duplicate"),
        ("item,checker,verdict 1,A,1 2,A,0 1,A,1", 3, "a.csv:4: repeats an earlier row"),
        ("item,checker,verdict 1,A, 2,A,0 3,A,", 1, "a.csv:2: has no verdict.* row 4"),
    ],
)
def test_odd_rows_are_named(tmp_path, monkeypatch, text, looks, warning):
    found, warnings = rows(tmp_path, monkeypatch, text)
    assert len(found.item) == looks
    assert pd.Series(warnings).str.match(warning).tolist() == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,checker,verdict,truth 1,A,1,1 1,B,1,0 1,C,1,1", 'a.csv:3: the item "1".* rows 2, 4'),
        ("item,checker,trial,verdict 1,A,1,1 1,A,1,0", "a.csv:2: .*two different verdicts.* row 3"),
        ("item,checker,verdict 1,A,1 ,A,0", "a.csv:3: names no item"),
        ("item,checker,verdict 1,A,1 2,,0", "a.csv:3: names no checker"),
        ("item,checker,verdict 1,A,", "has no verdicts"),
    ],
)
def test_rows_that_cannot_be_right_are_refused(tmp_path, monkeypatch, text, message):
    with pytest.raises(optimizer.ModelError, match=message):
        rows(tmp_path, monkeypatch, text)


def test_a_truth_on_any_row_is_the_items(tmp_path, monkeypatch):
    found, _ = rows(tmp_path, monkeypatch, "item,checker,verdict,truth 1,A,1, 1,B,0,1 2,A,0,")
    assert found.truth.tolist() == [1, -1]


@needs_public
def test_the_published_figures_of_the_dentists():
    fit = optimizer.fit(PUBLIC / "looks" / "dentistry.csv")
    assert fit.log_likelihood["independent"] == pytest.approx(-7465.3847, abs=1e-4)
    names = ["prevalence", *(f"detects.V{number}" for number in range(1, 6))]
    published = [0.196066, 0.4033, 0.7129, 0.5981, 0.4888, 0.9155]
    assert [fit.estimates[name].value for name in names] == pytest.approx(published, abs=0.002)
    assert said(fit, "G² is 129.8 on 20 degrees of freedom")


@needs_public
def test_the_votes_on_movies():
    fit = optimizer.fit(PUBLIC / "looks" / "movies.csv")
    alone = fit.details["pooled"]["pooled_independent"]["majority_error"]["5"]["value"]
    observed = fit.details["observed_majority_error"]["5"]["value"]
    found = [observed, fit.majority_error["5"].value, alone]
    assert found == pytest.approx([0.115, 0.114, 0.070], abs=0.001)


TRIALS = "1,NG,NG,OK,NG,NG\n2,OK,OK,OK,NG,OK\n"


@pytest.mark.parametrize(
    "header",
    [
        "Part,Standard,Ann trial 1,Ann trial 2,Bo (Trial 1),Bo (Trial 2)",
        "Part,Standard,Ann,,Bo,\n,,1,2,1,2",
        "Part,Standard,Ann,Ann,Bo,Bo\nPart,Standard,1,2,1,2",
        "Study of May\nAppraiser:,,Ann,,Bo,\nPart,Standard,Trial 1,Trial 2,Trial 1,Trial 2",
    ],
)
def test_a_column_for_each_trial_is_read_under_its_checker(tmp_path, header):
    (tmp_path / "form.csv").write_text(f"{header}\n{TRIALS}")
    looks, warnings = read(tmp_path / "form.csv")
    assert (looks.checkers, warnings) == (["Ann", "Bo"], [])
    assert looks.truth.tolist() == [1, 0]
    assert np.bincount(looks.checker).tolist() == [4, 4]
    assert np.bincount(looks.checker, looks.rejected).tolist() == [1, 3]


def test_numbers_under_one_heading_are_checkers(tmp_path):
    (tmp_path / "form.csv").write_text(f",,Appraiser,,,\nPart,Standard,1,2,3,4\n{TRIALS}")
    assert read(tmp_path / "form.csv")[0].checkers == ["1", "2", "3", "4"]


def test_a_frame_with_checkers_above_trials_is_read_alike():
    rows = [[1, 0, 1, 1], [0, 0, 1, 0]]
    index = pd.MultiIndex.from_tuples([(1, 1), (2, 0)], names=["Part", "Standard"])
    looks, _ = read(pd.DataFrame(rows, index, pd.MultiIndex.from_product([["Ann", "Bo"], [1, 2]])))
    assert (looks.checkers, looks.truth.tolist()) == (["Ann", "Bo"], [1, 0])
    assert np.bincount(looks.checker, looks.rejected).tolist() == [1, 3]


def test_columns_that_only_look_like_checkers_are_named(tmp_path):
    (tmp_path / "form.csv").write_text(
        "Part,Shift,Ann,,Bo,All agree\na,1,1,1,0,no\nb,1,0,0,0,yes\n"
    )
    found = read_records(tmp_path / "form.csv")
    assert read_looks(found.of("looks"), Verdicts())[0].checkers == ["Ann", "Bo"]
    assert '"Shift", no. 4, "All agree"' in found.warnings[0]


def test_a_truth_under_another_heading_and_a_second_spelling_are_named():
    frame = pd.DataFrame(
        {"item": [1, 2, 3], "checker": ["Ann", "Ann", "ann"], "verdict": 1, "Lab": [1, 0, 0]}
    )
    assert 'column "Lab". If it is the truth' in read_records(frame).warnings[0]
    assert read(frame)[1][0].startswith('DataFrame:4: the checker "ann" counts as another')


def test_the_command_asks_for_the_costs_of_a_model_that_it_writes(cli, tmp_path):
    simulated_looks(30, 3, 3, seed=1).to_csv(tmp_path / "study.csv", index=False)
    assert "Set look_cost" in cli("fit", tmp_path / "study.csv", "--out", tmp_path / "m.yaml").err
