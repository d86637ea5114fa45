import io
import json

import numpy as np
import pytest
from scipy import special

import burstq as bq
from burstq.cli import main
from burstq.plot.fit import tail_fit
from burstq.plot.style import panels


def test_the_plot_shows_the_data_and_the_law(counts):
    fit = bq.fit_tail([0] * 100 + counts, x_min=2)
    figure, (ax,) = panels()
    assert tail_fit(fit, label=r"$\costs$", ax=ax) is ax
    body, tail, law, _ = (line.get_xydata() for line in ax.lines)
    assert body.tolist() == [[1, 0.5]]
    assert tail.tolist() == [[2, 0.1], [3, 0.04], [4, 0.02], [7, 0.01], [15, 0.005]]
    expected = 0.1 * special.zeta(fit.alpha, law[:, 0]) / special.zeta(fit.alpha, 2)
    assert law[:, 1] == pytest.approx(expected)
    figure.draw_without_rendering()  # would fail if the label were read as mathematics


def test_a_large_sample_is_drawn_with_few_markers_and_its_extremes():
    values = bq.Pareto(2).sample(10**5, rng=1)
    x = tail_fit(bq.fit_tail(values, x_min=1), ax=panels()[1][0]).lines[0].get_xdata()
    assert len(x) < 400
    assert (x[0], x[-1]) == (values.min(), values.max())


@pytest.fixture
def listed(tmp_path, counts):
    path = tmp_path / "counts.txt"
    np.savetxt(path, [0, *counts], fmt="%d")
    return str(path)


def test_json_holds_the_fit_and_its_tests(listed, counts, capsys):
    assert main(["fit", listed, "--json", "--seed", "3", "--resamples", "50"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["alpha"] == pytest.approx(2.812815, abs=1e-6)
    assert (printed["x_min"], printed["n_tail"], printed["zeros"]) == (1, 100, 1)
    expected = bq.fit_tail(counts).goodness_of_fit(50, rng=3)
    assert printed["goodness_of_fit"]["p_value"] == expected.p_value
    assert len(printed["comparisons"]) == 4


def test_tables_and_plot_from_a_column(tmp_path, counts, capsys):
    pytest.importorskip("polars")
    table, plot = tmp_path / "table.csv", tmp_path / "tail.svg"
    table.write_text("id,calls\n" + "".join(f"{i},{n}\n" for i, n in enumerate(counts)))
    assert main(["fit", str(table), "--column", "calls", "--plot", str(plot)]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("2.8128", "1,000 resamples", "lognormal"))
    assert "calls" in plot.read_text()


def test_options_reach_the_fit(listed, capsys):
    options = ["--continuous", "--x-min", "1.5", "--x-max", "10", "--resamples", "0", "--json"]
    assert main(["fit", listed, *options]) == 0
    printed = json.loads(capsys.readouterr().out)
    names = "discrete", "x_min", "x_max", "n_above", "goodness_of_fit"
    assert [printed[name] for name in names] == [False, 1.5, 10, 1, None]


@pytest.mark.parametrize("options", [["--plot", "tail.doc"], ["--x-min", "99"]])
def test_a_failure_is_one_line(listed, options, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["fit", listed, *options]) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)


def test_standard_input(counts, monkeypatch, capsys):
    piped = io.BytesIO("\n".join(map(str, counts)).encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(piped))
    assert main(["fit", "-", "--resamples", "0"]) == 0
    assert "2.8128" in capsys.readouterr().out
