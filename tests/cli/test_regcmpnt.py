import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

CASES = Path(__file__).parents[1] / "regcomponent" / "cases"
EXTERNAL = "06-survey-sampling-error"
DESCRIPTIVE = {"case", "description", "source", "data", "notes", "maximum", "tolerance", "time_ms"}
GOOD = "&series data=1 3 2 5 4 7 9 8 / &arima order=0 1 0 /"


def layout(value):
    """Keys and lengths, with what must match exactly: text, flags and lists of whole numbers."""
    if isinstance(value, dict):
        return {
            key: layout(item) for key, item in value.items() if key not in ("iterations", "log_variance_se")
        }
    if isinstance(value, list):
        return list(map(layout, value))
    return "number" if isinstance(value, float) else value


@pytest.mark.parametrize("name", [*sorted(path.parent.name for path in CASES.glob("*/input.nml")), EXTERNAL])
def test_reference_case(fortrend, external_reference, name):
    folder = external_reference(f"regcmpnt/{name}") if name == EXTERNAL else CASES / name
    Path("case").mkdir()
    for path in folder.iterdir():
        shutil.copyfile(path, Path("case", path.name))
    done = fortrend("regcmpnt case/input --json")
    assert (done.status, done.err) == (0, "")
    ours, whole = json.loads(done.out), json.loads((folder / "expected.json").read_text())
    theirs, limits = {key: whole[key] for key in whole.keys() - DESCRIPTIVE}, whole["tolerance"]["fit"]
    assert ours.pop("power") == theirs.pop("power")
    assert ours.keys() == theirs.keys() and layout(ours) == layout(theirs)
    assert limits["loglik_min"] <= ours["loglik"] <= limits["loglik_max"]
    assert ours["bic"] + 2 * ours["loglik"] == pytest.approx(theirs["bic"] + 2 * theirs["loglik"])
    assert f"{ours['loglik']:.4f}" in Path("case/input.out").read_text()
    compare_estimates(ours, theirs, limits)
    compare_paths(ours, theirs, limits["path_abs"])


def compare_estimates(ours, theirs, limits):
    errors = limits["parameter_se_rel"]
    for a, b, limit in zip(ours["components"], theirs["components"], limits["variance_abs"], strict=True):
        assert a["variance"] == pytest.approx(b["variance"], abs=limit + 1e-15)
        if errors and not b["variance_fixed"]:
            assert a["log_variance_se"] == pytest.approx(b["log_variance_se"], rel=errors)
        for x, y in zip(a["operators"], b["operators"], strict=True):
            assert x["coefs"] == pytest.approx(y["coefs"], abs=limits["coef_abs"])
            if errors and not y["fixed"]:
                assert x["se"] == pytest.approx(y["se"], rel=errors)
    for a, b in zip(ours["regression"], theirs["regression"], strict=True):
        assert a["beta"] == pytest.approx(b["beta"], abs=limits["beta_in_se"] * b["se"])
        assert a["se"] == pytest.approx(b["se"], rel=limits["beta_se_rel"])


def compare_paths(ours, theirs, limit):
    for key in filter(theirs.get, ("smooth", "forecast")):
        for a, b in zip(ours[key]["components"], theirs[key]["components"], strict=True):
            assert a["combined"] == pytest.approx(b["combined"], abs=limit)
            assert np.sqrt(a["combined_variance"]) == pytest.approx(
                np.abs(b["combined_variance"]) ** 0.5, abs=limit
            )
    if wanted := theirs["forecast"]:
        for key in "transformed", "se":
            assert ours["forecast"][key] == pytest.approx(wanted[key], abs=limit)
        for key in "original", "lower", "upper":
            assert ours["forecast"][key] == pytest.approx(wanted[key], rel=0.01)


def test_one_bad_file_does_not_stop_the_others(fortrend):
    Path("bad.nml").write_text(GOOD.replace("order", "oder"))
    Path("good.txt").write_text(GOOD)
    done = fortrend("regcmpnt bad absent good.txt --json")
    bad, absent, good = map(json.loads, done.out.splitlines())
    assert (done.status, good["nefobs"]) == (1, 7)
    assert "did you mean order?" in bad["error"] and "absent.nml" in absent["error"]
    assert done.err.splitlines()[1:] == [
        "fortrend: error: absent.nml: No such file or directory",
        f"good.out: log-likelihood {good['loglik']:.4f}, AIC {good['aic']:.3f}",
        "fortrend: 2 of 3 inputs failed: bad, absent",
    ]
    assert not Path("bad.out").exists()


def test_warnings_name_their_input(fortrend):
    for name in "ab":
        Path(f"{name}.nml").write_text(GOOD.replace("0 1 0", "1 1 0") + "&estimate maxiter=0")
    done = fortrend("regcmpnt a b")
    assert (done.status, done.out, done.err.count("NOT CONVERGED")) == (0, "", 2)
    for name in "ab":
        assert f"warning: {name}: the fit did not converge" in done.err
        assert f"warning: {name}.nml, line 1, &estimate: has no &end" in done.err


def test_standard_input_gives_the_report_on_standard_output(fortrend, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(GOOD.encode())))
    done = fortrend("regcmpnt -")
    assert done.status == 0 and "(1 - B) mu[t] = e[t]" in done.out
    assert not list(Path().glob("*.out"))


def test_plots(fortrend):
    Path("a.nml").write_text(GOOD)
    Path("b.nml").write_text("&series data=1 2 3 period=12 /")
    assert fortrend("regcmpnt a --plot one.svg").status == fortrend("regcmpnt a b --plot all.svg").status == 0
    assert "standardized innovations" in Path("one.svg").read_text()
    assert {path.name for path in Path().glob("*.svg")} == {"one.svg", "all-a.svg", "all-b.svg"}
