"""From a test log to rates, as users meet it."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import special, stats

import optimizer
from benchmarks.simulated_logs import GEARBOX_TRUTH, simulated
from optimizer import ModelError
from optimizer.files.examples import example_records
from optimizer.fitting.records import Verdicts, read_records
from optimizer.fitting.visits import goodness
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.log import read_log
from optimizer.fitting.visits.rows import LogRows
from optimizer.fitting.visits.unknowns import Unknowns
from optimizer.loading import as_problem
from tests.fitting.lines import LINES, STEPS, line

HEADER = "unit,step,attempt,result,defect\n"
GOOD = "1,inspect,1,pass,\n1,spin,1,pass,\n"


@pytest.fixture(autouse=True)
def small_predictions(monkeypatch):
    monkeypatch.setattr(goodness, "SIMULATED", (20_000, 40_000))


def one_check(errors=0.05, detects=0.8, **keys):
    steps = {"A": {"errors": errors}, "K": {"detects": detects, "false_alarm": 0.02}}
    return line(["A", {"check": "K", "on_reject": "scrap"}], steps, defects={"a": 1}, **keys)


def read(sources, model="example:gearbox", skip_faulty=False):
    """The log without the fit."""
    own = Line(as_problem(model))
    found = read_records(sources, has_model=True)
    rows = LogRows(own, found.of("visits"), found.of("returns"), Verdicts())
    return read_log(
        rows, Unknowns(own).typed_rates, 1 if found.of("returns") else None, skip_faulty
    )


def counts(log):
    return dict(zip(log.tally.histories, log.tally.counts.tolist(), strict=True))


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(log, returns=None, header=HEADER):
        (tmp_path / "log.csv").write_text(header + log, "utf-8")
        (tmp_path / "back.csv").write_text(f"unit,defect\n{returns}", "utf-8")
        return ["log.csv"] if returns is None else ["log.csv", "back.csv"]

    return write


# The estimates.


def test_a_rate_with_a_beta_law_has_the_conjugate_posterior():
    steps = {"A": {"errors": "slip"}, "K": {"detects": 1}}
    model = one_check(parameters={"slip": {"beta": [2, 98], "source": "a guess"}}) | {
        "steps": steps
    }
    results = ["fail"] * 30 + ["pass"] * 470
    log = pd.DataFrame({"unit": range(500), "step": "K", "result": results})
    fit = optimizer.fit(log.assign(defect=["a"] * 30 + [None] * 470), model)
    exact = stats.beta(32, 568)
    (found,) = fit.estimates.values()
    assert list(fit.estimates) == ["slip"]
    expected = [exact.mean(), *exact.ppf([0.05, 0.95])]
    assert [found.value, found.low, found.high] == pytest.approx(expected, abs=0.15 * exact.std())
    assert fit.log_likelihood["typed"] == pytest.approx(30 * np.log(0.02) + 470 * np.log(0.98))
    assert "500 units" in fit.model.spec.parameters["slip"].source
    assert "a guess" in fit.model.spec.parameters["slip"].source


def test_errors_and_detects_alone_are_named_and_keep_the_whole_ridge():
    made = simulated(one_check(), 20_000, 0)
    fit = optimizer.fit(made.log, one_check())
    assert fit.details["not_told_apart"][0][:2] == ["steps.A.errors", "steps.K.detects"]
    assert any("cannot tell apart steps.A.errors" in warning for warning in fit.warnings)
    assert any("unobserved, not zero" in warning for warning in fit.warnings)
    # So many units fix the product, and then the posterior is a line integral.
    caught = np.mean(made.log["defect"] == "a")
    logits = np.linspace(special.logit(0.06), 10, 20_000)
    errors = caught / special.expit(logits)
    weights = stats.norm.pdf(logits, special.logit(0.8), 1.5) / (1 - errors)
    weights *= stats.norm.pdf(special.logit(errors), special.logit(0.05), 1.5)
    ends = special.expit(np.interp([0.05, 0.95], np.cumsum(weights) / weights.sum(), logits))
    found = fit.estimates["steps.K.detects"]
    assert [found.low, found.high] == pytest.approx(ends, abs=0.06)


def test_returns_tell_them_apart():
    made = simulated(one_check(0.1, 0.6), 5000, 0, return_rate=0.5)
    fit = optimizer.fit([made.log, made.returns], one_check(), return_rate="50%")
    assert not fit.warnings
    for name, truth in made.truth.items():
        found = fit.estimates[name]
        assert abs(found.value - truth) < found.high - found.low < 0.4 * truth


def test_a_wrong_model_shows():
    model = LINES["hard"] | {"defects": {"a": 1, "b": 2, "c": 3}}
    model["steps"] = {name: STEPS[name] for name in "AK"} | {"R": {"fixes": 0.7}}
    truth = model | {"products": {"easy": {"share": 0.8, "m": 0.1}, "odd": {"share": 0.2, "m": 3}}}
    truth["steps"] = model["steps"] | {"A": {"errors": {"a": "0.2 * m", "b": "0.2 * m"}}}
    fit = optimizer.fit(simulated(truth, 2000, 0).log, model)
    assert "fits the records badly: at K, the share with several defects" in fit.warnings[0]
    assert fit.details["fits"] is False


def test_the_number_before_a_multiplier_is_fitted_and_drawn_for_every_product(tmp_path):
    model = LINES["products"]
    made = simulated(model, 1500, 0)
    fit = optimizer.fit([made.log, made.returns], model, out=tmp_path / "fitted.yaml")
    found = fit.estimates["steps.A.errors.a"]
    assert abs(found.value - 0.3) < found.high - found.low < 0.07
    data = yaml.safe_load((tmp_path / "fitted.yaml").read_text("utf-8"))
    assert data["steps"]["A"]["errors"]["a"] == "A_errors_a * m"
    assert data["parameters"]["A_errors_a"]["value"] == pytest.approx(found.value, rel=1e-5)
    assert fit.draws["A_errors_a"].median() == pytest.approx(found.value)
    again = Unknowns(Line(as_problem(fit.model)), frozenset(fit.draws))
    assert [unknown.name for unknown in again.all] == list(fit.draws)


def test_the_shipped_example_goes_from_records_to_another_proved_design(cli, tmp_path):
    command = [
        "fit",
        "example:gearbox-log",
        "example:gearbox-returns",
        "--model",
        "example:gearbox",
    ]
    command += ["--return-rate", "80%", "--json", "--out"]
    first = cli(*command, tmp_path / "a.yaml", "--plot", tmp_path / "a.svg")
    assert first.json == cli(*command, tmp_path / "b.yaml").json
    assert (tmp_path / "a-draws.csv").read_bytes() == (tmp_path / "b-draws.csv").read_bytes()
    assert first.json["details"]["on_prior"] == ["steps.spin.detects.bolt"]
    assert first.json["details"]["fits"]
    for name, truth in GEARBOX_TRUTH.items():
        found = first.json["estimates"][name]
        assert abs(found["value"] - truth) < found["high"] - found["low"]
    assert "First-pass yields" in (tmp_path / "a.svg").read_text("utf-8")
    assert optimizer.solve("example:gearbox").choices["leak"] == "none"
    solved = cli("solve", tmp_path / "a.yaml", "--json").json
    assert (solved["status"], solved["choices"]["leak"]) == ("optimal", "pressure")
    assert "never replaces a model" in cli(*command, tmp_path / "a.yaml").err


def test_a_rate_that_the_records_say_nothing_of_stays_where_it_was():
    model = line(["A", {"test": "K"}], STEPS | {"A": {"errors": {"a": 0.1, "c": 0.001}}})
    fit = optimizer.fit(simulated(model, 300, 0).log, model)
    assert fit.estimates["steps.A.errors.c"].value == pytest.approx(0.001, rel=0.2)
    assert fit.details["prior_share"]["steps.A.errors.c"] > 0.85
    assert any("the prior: steps.A.errors.c" in warning for warning in fit.warnings)


def test_the_report_has_the_fit_and_its_warnings(cli, files, tmp_path):
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(one_check()))
    (log,) = files("1,K,1,pass,\n2,K,1,fail,a\n")
    assert cli("fit", log, "--model", "m.yaml", "--report", "page.html").status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    for text in (
        "First-pass yields",
        "unobserved, not zero",
        "optimizer fit log.csv --model m.yaml",
    ):
        assert text in page


def test_a_log_of_the_failed_units_alone_is_pointed_out(files):
    for rows, is_said in (("1,K,1,fail,a\n", True), ("1,K,1,fail,a\n2,K,1,pass,\n", False)):
        warnings = optimizer.fit(files(rows), one_check()).warnings
        assert any("Every unit in the log has a fail" in text for text in warnings) == is_said


def test_a_fitted_model_brings_its_fit_to_the_report(files, tmp_path):
    def fit_section(model):
        made = optimizer.report(model, time_limit=1)
        return " ".join(made.summary.sentences), made.sections[0]

    fit = optimizer.fit(files("1,K,1,pass,\n2,K,1,fail,a\n"), one_check(), out="f.yaml")
    said, section = fit_section("f.yaml")
    assert fit.headline in said and "no longer" not in said
    assert section.cuts == fit.warnings
    assert [c._repr_svg_() for c in section.figures] == [c._repr_svg_() for c in fit.charts]
    said, _ = fit_section(optimizer.load("f.yaml", values={"steps.A.errors": 0.5}))
    assert "no longer has the fitted value of steps.A.errors" in said

    _, draws, account = fit.files
    draws.write_text("".join(draws.read_text().splitlines(keepends=True)[:50]))
    _, section = fit_section("f.yaml")
    assert not section.figures and "has changed since the fit" in section.cuts[0]
    account.unlink()
    assert fit_section("f.yaml")[1].title != "Rates from records"


def test_outputs_never_replace_inputs_or_another_models_draws(cli, files, tmp_path):
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(one_check()))
    (log,) = files("1,K,1,pass,\n2,K,1,fail,a\n")
    for out in ("m.yaml", log):
        assert "an input of this run" in cli("fit", log, "--model", "m.yaml", "--out", out).err
    (tmp_path / log).rename("f-draws.csv")
    before = (tmp_path / "f-draws.csv").read_bytes()
    assert cli("fit", "f-draws.csv", "--model", "m.yaml", "--out", "f.yaml").status == 0
    assert (tmp_path / "f-draws.csv").read_bytes() == before
    assert optimizer.load("f.yaml").spec.draws == "f-draws-2.csv"


# Logs as people export them.


def test_exports_give_the_clean_histories(tmp_path):
    paths = [example_records(f"gearbox-{name}") for name in ("log", "returns")]
    log, returns = (pd.read_csv(path, comment="#") for path in paths)
    clean = counts(read(paths))
    other = log.sample(frac=1, random_state=0)
    other = other.assign(step=other["step"].str.upper(), attempt=other["attempt"] - 1)
    other["result"] = other["result"].map({"pass": "OK", "fail": "NG"})
    other.columns = ["Serial No.", "Station", "Try", "Status", "Defect code"]
    with pd.ExcelWriter(tmp_path / "book.xlsx", engine="xlsxwriter") as book:
        other.to_excel(book, sheet_name="Log", index=False)
        returns.to_excel(book, sheet_name="Returns", index=False)
    assert counts(read(tmp_path / "book.xlsx")) == clean
    assert counts(read([other[:999], returns, other[999:]])) == clean
    times = pd.Timestamp("2026-03-01") + pd.to_timedelta(log["attempt"], "min")
    assert counts(read([log.drop(columns="attempt").assign(timestamp=times), returns])) == clean
    joined = log.fillna("").groupby(["unit", "step", "attempt", "result"]).agg("; ".join)
    assert counts(read([joined, returns])) == clean


def test_a_scrapped_part_may_have_a_serial_of_its_own(files):
    model = line([{"assemble": [["A", {"check": "K", "on_reject": "scrap"}]]}, {"test": "L"}])
    logs = [
        read(files(text), model)
        for text in (
            "1,K,1,fail,a\n1,K,2,pass,\n1,L,1,pass,\n",
            "1,K,1,pass,\n1,L,1,pass,\n1,K,1,fail,a\n",
            "old,K,1,fail,a\n1,K,1,pass,\n1,L,1,pass,\n",
        )
    ]
    rates = Unknowns(Line(as_problem(model))).typed_rates[..., None]
    values = [log.likelihood(rates)[0][0] for log in logs]
    assert values == pytest.approx([values[0]] * 3, rel=1e-12)
    assert [log.warnings for log in logs] == [[], [], []]


def test_duplicates_and_unfinished_units_are_named(files):
    log = read(files(GOOD + "2,inspect,1,pass,\n1,spin,1,pass,\n1,build,1,pass,\n"))
    assert log.warnings[0] == "log.csv:5: this row is duplicated, and counts once. See also row 3."
    assert log.warnings[1].startswith('log.csv:4: the rows of unit "2" end before the process')
    assert counts(log) == counts(read(files(GOOD + "2,inspect,1,pass,\n")))


@pytest.mark.parametrize(
    ("rows", "returns", "message"),
    [
        (
            "2,spinn,1,pass,",
            None,
            'log.csv:4: the model has no station "spinn". Did you mean "spin"',
        ),
        ("2,inspect,1,fail,rust", None, 'log.csv:4: the model has no defect "rust"'),
        ("2,inspect,1,pass,shim", None, "log.csv:4: this visit passes, and names a defect"),
        ("2,inspect,1,,", None, "log.csv:4: this visit has no result"),
        (",inspect,1,pass,", None, "log.csv:4: this row names no unit"),
        ("2,inspect,first,pass,", None, "log.csv:4: this attempt is no whole number"),
        ("2,inspect,,fail,\n2,inspect,,fail,", None, "log.csv:4: a unit has several fails"),
        ("2,leak,1,fail,seal", None, 'log.csv:4: "leak" rejects nothing in the model'),
        ("2,spin,1,pass,", None, 'log.csv:4: unit "2" has no row for attempt 1 at inspect, but'),
        ("2,inspect,1,pass,\n2,inspect,2,pass,", None, "attempt 2 at inspect.* also row 5"),
        ("2,inspect,1,pass,\n2,inspect,1,fail,", None, "two results for attempt 1 at inspect"),
        (
            "".join(f"2,inspect,{n},fail,\n" for n in (1, 2, 3)) + "2,spin,1,pass,",
            None,
            "is scrapped after attempt 3 at inspect.* rows 5, 6, 7",
        ),
        ("2,inspect,1,pass,", "2,seal", "came back from the field, but by its rows it never left"),
        ("", "9,seal", "back.csv:2: this unit came back, but is not in the log"),
    ],
)
def test_faulty_rows_are_named_and_left_out_only_on_request(files, rows, returns, message):
    sources = files(f"{GOOD}{rows}\n", returns)
    with pytest.raises(ModelError, match=message) as caught:
        read(sources)
    log = read(sources, skip_faulty=True)
    assert caught.value.faults[0].message[:20] in log.warnings[0]
    assert sum(sum(own) for history, own in counts(log).items() if history.rows) == 1


@pytest.mark.parametrize(
    ("keys", "rows", "message"),
    [
        ({"false_alarm": 0}, "1,K,1,fail,", "a false call at K, which has no false_alarm"),
        ({}, "1,K,1,fail,c", "c confirmed at K, which has no detects for it"),
        ({"detects": 1}, "1,K,1,fail,c", "results for c that the model rules out"),
    ],
)
def test_histories_that_fixed_rates_rule_out_are_named(files, keys, rows, message):
    model = line(["A", {"test": "K"}], STEPS | {"K": STEPS["K"] | keys})
    with pytest.raises(ModelError, match=f'log.csv:2: unit "1" has {message}'):
        read(files(rows), model)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (line([{"repeat": 3, "do": "A", "need": 2}, {"test": "K"}]), r"process.0: .* a vote"),
        (line(["A", {"test": "K"}], combine="single"), "combine: single"),
        (line(["A", {"test": "K"}], STEPS | {"K": {"passes": {"a": 0.1}}}), "steps.K: .* passes"),
        (line(["A", "B"]), "no check that can reject"),
        ("example:selection", "needs one of kind: process"),
        (None, "--model FILE"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(files, model, message):
    with pytest.raises(ModelError, match=message):
        optimizer.fit(files("1,K,1,pass,"), model)


def test_missing_parts_of_the_input_are_asked_for(files):
    model = yaml.safe_load(optimizer.example("gearbox"))
    with pytest.raises(ModelError, match='no column "defect"'):
        optimizer.fit(files("1,spin,1,pass", header="unit,step,attempt,result\n"), model)
    with pytest.raises(ModelError, match="--return-rate needs a table"):
        optimizer.fit(files(GOOD), model, return_rate=0.5)
    with pytest.raises(ModelError, match="current: must name the design that made the log"):
        optimizer.fit(files(GOOD), model | {"current": {}})
