import numpy as np
import pytest

from h2pdist import InputError
from h2pdist.datafiles.points import read_points

WANTED = [[0.5, 12, 1.5], [1.25, 3e-3, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "energy (eV),signal,error\n0.5,12,1.5\n1.25,3e-3,2\n",
        "Run 7, 400 nm\n\nKER [eV];counts;error;\n0,5;12;1,5;\n;;;\n1,25;3E-3;2;\n",
        '"E","signal","error"\r\n"0,5","12","1,5"\r\n"1,25","0,003","2"',
        "# E (meV)  counts (a.u.)  err\n  500  12  1.5\n\n 1250  3D-3  2 # noisy\n",
        "error,note,counts,KER\n1.5,first,12,0.5\n2,second run,0.003,1.25",
        ",energy,signal,error\n0,0.5,12,1.5\n1,1.25,0.003,2",
        '"energy" "signal" "error"\n"1" 0.5 12 1.5\n"2" 1.25 0.003 2',
        "Proton energy / meV   Counts\n500 12 1.5\n1250 0.003 2",
        "E_kin (meV) counts per bin\n500 12 1.5\n1250 0.003 2",
        "note;counts per eV;Ekin;err\n# calibrated\n;12;0,5;1,5\nlate;0,003;1,25;2",
        "Counts\tEnergy\tError\n\tmeV\n12\t500\t1.5\n0.003\t1250\t2",
        "E (eV),dE (eV),dN/dE,error,note\n0.5,9,12,1.5,bad\n1.25,9,0.003,2,",
        "2\n0.5\t\t12\t1.5\n1.25\t0.003\t2",
        "0,5 12 1,5\n1,25 0,003 2",
        "0.5, 12, 1.5\n1.25, .003, 2.",
        "sep=|\n|E|y|dy|\n|---|---|---|\n|0.5|12|1.5|\n|1.25|0.003|2|",
        "n\tE/eV\ty\t±\n0\t0.5\t12\t1.5\n1\t1.25\t0.003\t2",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "points").write_bytes(text.encode(encoding))
    (points,) = read_points(tmp_path / "points", "proton" if "Proton" in text else "ker")
    assert pytest.approx(np.array(WANTED)) == np.transpose([points.energy, points.signal, points.above])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("E;y\n1;2\n2;bad\n3;4", "line 3: 'bad' is not a finite number"),
        ("E;y\n1;<2\n2;3\n3;4", "line 2: '<2' is not a finite number"),
        ("1.5\t2\n2.5\t1,200", "both point and comma"),
        ("E,y\n1,5,2,5\n2,5,3,5", "both separators and decimal marks"),
        ("1 2 3\n2 3\n3 4 5", "line 2: the row does not have"),
        ("1 2 3 4\n5 7 7 8", "cannot tell which.*--columns"),
        ("E (eV),E (meV),y\n1,1000,3", "cannot tell which"),
        ("E,y,stat err,sys err\n1,2,3,4", "cannot tell which"),
        ("E/Up,y\n1,2", "not an energy"),
        ("p (a.u.),counts\n1,2", "not an energy"),
        ("momentum,counts\n1,2", "not an energy"),
        ("TOF\tcounts\nns\t\n1\t2", "not an energy"),
        ("E x 1e3 (eV),y\n1,2", "not an energy"),
        ("# time of flight against counts\n1 2\n3 4", "cannot tell which"),
        ("Electron energy (eV),counts\n1,2", "--spectrum electron"),
        ("E,y,lower,upper\n1,10,2,3", "does not bound the signal"),
        ("1,2,3\n2,3,4\nE,y\n1,2\n2,3\n3,4", "another table"),
        ("1 2\n" * 250_000, "limit of 200,000 points"),
        ("1 " * 3000, "longer than the limit"),
        ("E (nm),y\n1,2", "not a unit of energy"),
        ("E (MeV),y\n1,2", "not a unit of energy"),
        ("1 2\n2 1e999", "not a finite number"),
        ("1,2\n#DIV/0!,3\n3,4", "line 2: '#DIV/0!'"),
        ("E,counts\n0,5,12\n0,7,13", "both separators and decimal marks"),
        ("0,5\t1 200\n0,7\t1 300", "no thousands separator"),
        ("counts per energy\n12 0.5", "cannot tell which"),
        ("only words", "no row of two or more numbers"),
    ],
    ids=lambda value: value[:40],
)
def test_an_ambiguous_table_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "points").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_points(tmp_path / "points")


NAN = np.nan


@pytest.mark.parametrize(
    ("text", "curves"),
    [
        ("# KER behind a 15 keV beam\n2 7\n3 9", [[[2, 3], [7, 9]]]),
        ("KER,yield at 5 keV\n2,7\n3,9", [[[2, 3], [7, 9]]]),
        ("KER\tYield\nmeV\t\nrun 4\t800 nm\n2000\t7\n3000\t9", [[[2, 3], [7, 9]]]),
        ("KER (meV)\tYield\nrun 4\t800 nm\n2000\t7\n3000\t9", [[[2, 3], [7, 9]]]),
        ("E / Ry;N\n1;7\n2;9", [[[13.605693, 27.211386], [7, 9]]]),
        ("energy (cm-1),y\n8065.544,7\n16131.088,9", [[[1, 2], [7, 9]]]),
        ("E (10^-3 eV),y\n2000,7\n3000,9", [[[2, 3], [7, 9]]]),
        ("H+ energy (eV),counts\n1,7\n1.5,9", [[[2, 3], [7, 9]]]),
        ("a\t\tb\t\nX\tY\tX\tY\n2\t7\t1\t4\n\t\t2\t5\n\t\t3\t6", [[[2], [7]], [[1, 2, 3], [4, 5, 6]]]),
        ("KER,H2,D2\n2,7,1\n3,9,4", [[[2, 3], [7, 9]], [[2, 3], [1, 4]]]),
        ("KER,a,err a,b,err b\n2,7,1,5,2", [[[2], [7], [1], [1]], [[2], [5], [2], [2]]]),
        ("1 3 7\n3 4 9", [[[2, 3.5], [7, 9]]]),
        ("E_min (meV),E_max (meV),N,error\n1000,3000,7,1", [[[2], [7], [1], [1]]]),
        ("KER,y,error (%)\n2,50,10", [[[2], [50], [5], [5]]]),
        ("KER,y,rel. err.\n2,50,0.1", [[[2], [50], [5], [5]]]),
        ("KER;y;error\n2;7\n3;9;1\n4;NaN;1\n5;2;", [[[2, 3, 5], [7, 9, 2], [NAN, 1, NAN], [NAN, 1, NAN]]]),
        ("KER,y,upper error,lower error\n2,7,3,1", [[[2], [7], [1], [3]]]),
        ("KER,y,ymin,ymax\n2,7,6,10", [[[2], [7], [1], [3]]]),
    ],
)
def test_each_kind_of_table_gives_its_curves(tmp_path, text, curves):
    (tmp_path / "points").write_text(text)
    found = read_points(tmp_path / "points")
    assert len(found) == len(curves)
    for points, wanted in zip(found, curves, strict=True):
        without_errors = [[NAN] * len(wanted[0])] * (4 - len(wanted))
        assert np.array(points[1:]) == pytest.approx(np.array(wanted + without_errors), nan_ok=True)


def test_named_columns_settle_a_doubt_and_what_was_understood_is_printed(tmp_path, capsys):
    (tmp_path / "points").write_text("TOF (ns),E (meV),left,right\n9,2000,1,\n8,3000,2,5\n7,4000,,6")
    (points,) = read_points(tmp_path / "points", "ker", ["E", 4])
    assert [points.energy.tolist(), points.signal.tolist()] == [pytest.approx([3, 4]), [5, 6]]
    said = capsys.readouterr().err
    assert "energy = column 2 'E (meV)', in meV; signal = column 4 'right'" in said and "the first in line 2" in said
    with pytest.raises(InputError, match="--columns: .* no column of numbers 'middle'"):
        read_points(tmp_path / "points", "ker", ["E", "middle"])
