"""icmg study."""
import numpy as np
import pytest

from harness import icmg, report_of


@pytest.fixture(scope="module")
def naive():
    run = icmg("study", "naive", "--json")
    assert (run.returncode, run.stderr) == (0, "")
    return {figure["name"]: figure for figure in report_of(run)["figures"]}


def test_algorithm_1_matches_equation_29(naive):
    """The prediction is formed anew, as one less the mean of the profile (25)."""
    for mode in range(64):
        alpha = 2 * np.arcsinh(np.sin(mode * np.pi / 128))
        error = np.cosh(alpha * np.arange(-32, 33)) / np.cosh(alpha * 32)
        expected = 1 - (error[1:] + error[:-1]).mean() / 2
        assert naive[f"mode {mode}"]["measured"] == pytest.approx(expected, abs=1e-6)
        assert naive[f"mode {mode}"]["paper"] == pytest.approx(expected, abs=1e-12)


def test_algorithm_2_is_fast(naive):
    assert naive["all modes"]["group"] == "algorithm_2" and naive["all modes"]["paper"] is None
    assert 0 < naive["all modes"]["measured"] < 0.15


def test_text_has_every_figure(naive):
    lines = [" ".join(line.split()) for line in icmg("study", "naive").stdout.splitlines()]
    for name, figure in naive.items():
        assert any(line.startswith(f"{name} {figure['measured']:.8g}") for line in lines)


@pytest.mark.parametrize("arguments", [[], ["clever"]])
def test_refusal_names_the_studies(arguments):
    run = icmg("study", "--json", *arguments)
    assert run.returncode == 2 and "choose from naive" in report_of(run)["error"]
