import numpy as np
import pytest

from h2pdist import InputError
from h2pdist.config.points import read_points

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
    assert pytest.approx(np.array(WANTED)) == np.array(read_points(tmp_path / "points")).T


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("E;y\n1;2\n2;n/a\n3;4", "line 3: 'n/a' is not a finite number"),
        ("E;y\n1;n/a\n2;3\n3;4", "line 2: 'n/a' is not a finite number"),
        ("1.5\t2\n2.5\t1,200", "both point and comma"),
        ("E,y\n1,5,2,5\n2,5,3,5", "both separators and decimal marks"),
        ("1 2 3\n2 3\n3 4 5", "line 2: the row does not have"),
        ("E,first,second\n1,2,3", "cannot tell which"),
        ("E (nm),y\n1,2", "not a unit of energy"),
        ("E (MeV),y\n1,2", "not a unit of energy"),
        ("1 2\n2 1e999", "not a finite number"),
        ("1,2\n#N/A,3\n3,4", "line 2: '#N/A'"),
        ("E (meV),signal\n500,\n700,13", "line 2: '' is not"),
        ("E,counts\n0,5,12\n0,7,13", "both separators and decimal marks"),
        ("0,5\t1 200\n0,7\t1 300", "no thousands separator"),
        ("counts energy\n12 0.5", "cannot tell which"),
        ("only words", "no row of two or more numbers"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "points").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_points(tmp_path / "points")
