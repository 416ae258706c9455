"""Six states of toluene (computed with CoolProp), laid out as people lay them out."""

import pytest

STATES = [298.15, 1, 862.95, 298.15, 10, 869.77, 298.15, 20, 876.8]
STATES += [323.15, 1, 839.59, 323.15, 10, 847.49, 323.15, 20, 855.52]
HEADER = "T/K,p/MPa,rho/(kg/m3)\n"
COLD = "298.15,1,862.95\n298.15,10,869.77\n298.15,20,876.80\n"
WARM = "323.15,1,839.59\n323.15,10,847.49\n323.15,20,855.52\n"
BODY = COLD + WARM
COLD_ISOTHERM = "1,862.95\n10,869.77\n20,876.80\n"
WARM_ISOTHERM = "1,839.59\n10,847.49\n20,855.52\n"
GRID = "1,862.95,839.59\n10,869.77,847.49\n20,876.80,855.52\n"
GRID_TURNED = "298.15,862.95,869.77,876.80\n323.15,839.59,847.49,855.52\n"
PANELS = "1,862.95,1,839.59\n10,869.77,10,847.49\n20,876.80,20,855.52\n"


def each_row(form):
    return "".join(form.format(*line.split(","), i=i) + "\n" for i, line in enumerate(BODY.split(), 1))


LAYOUTS = {
    "units in a second row": "T,P,rho\nK,MPa,kg/m3\n" + BODY,
    "units in brackets below unknown names": "Lämpötila,Paine,Tiheys\n[K],[MPa],[kg/m³]\n" + BODY,
    "names, symbols and units": "Temperature,Pressure,Density\nT,p,ρ\n(K),(MPa),(kg/m3)\n" + BODY,
    "title with commas": "Table 3. Temperature, pressure, and density of the sample\n" + HEADER + BODY,
    "preamble": "Operator,A. N.\nDate,2024-03-01\nCell,7\nRoom temperature (C),22\n\n" + HEADER + BODY,
    "footnotes": HEADER + BODY + "\na Measured at 3 depths, with 2 pumps, on 4 days.\n1) See ref. 12\n",
    "empty rows and margins": ",,,\n," + HEADER + ",,,\n" + each_row(",{},{},{}\n,,,"),
    "repeated header": HEADER + COLD + "\n" + HEADER + WARM,
    "second table in other units": HEADER
    + COLD
    + "P (bar),t (°C),d (g/mL)\n10,50,.83959\n100,50,.84749\n200,50,.85552\n",
    "commented header": "# T (K),P (MPa),rho (kg/m3)\n" + BODY,
    "commented row": HEADER + COLD + "# 310.15,5,855.1\n" + WARM,
    "index column": ",T (K),P (MPa),rho (kg/m3)\n" + each_row("{i},{},{},{}"),
    "number column": "#,T (K),P (MPa),rho (kg/m3)\n" + each_row("{i},{},{},{}"),
    "log of an instrument": "Date,Time,t (s),"
    "Set temp (K),Cell temp (K),P (MPa),Period (us),Density (kg/m3),Status\n"
    + each_row("01/02/2024,12:0{i},{i}0,300,{},{},2650.1,{},valid (auto)"),
    "other quantities in like units": "T/K,p/MPa,Bulk modulus (MPa),"
    "rho_calc (kg/m3),rho_exp (kg/m3),Δρ (kg/m3)\n" + each_row("{},{},1100,850,{},0.3"),
    "merged header": "T/K,p/MPa,ρ/(kg/m3),\n,,calc,exp\n" + each_row("{},{},850,{}"),
    "units in the cells": "T,P,density\n" + each_row("{} K,{} MPa,{} kg/m3"),
    "footnote marks": HEADER + BODY.replace("869.77", "869.77a").replace("847.49", "847.49*"),
    "quoted": '"T\n(K)","P, MPa","rho, kg/m3"\n' + each_row('"{}","{}","{}"'),
    "spaces after commas": "T (K), P (MPa), rho (kg/m3)\n" + each_row("{}, {}, {}"),
    "Excel's separator line": "sep=;\n" + (HEADER + BODY).replace(",", ";"),
    "markdown": "| T/K | p/MPa | ρ (kg/m3) |\n|---|---|---|\n" + each_row("| {} | {} | {} |"),
    "ditto marks": "T/K;p/MPa;ρ/kg m-3\n298.15;1;862.95\n〃;10;869.77\n〃;20;876.8\n"
    + WARM.replace(",", ";"),
    "temperature alone on its row": HEADER
    + "298.15,,\n,1,862.95\n,10,869.77\n,20,876.8\n323.15,,\n,1,839.59\n,10,847.49\n,20,855.52\n",
    "pressure once for each isobar": "p/MPa,T/K,ρ/(kg/m3)\n1,298.15,862.95\n,323.15,839.59\n"
    "10,298.15,869.77\n,323.15,847.49\n20,298.15,876.8\n,323.15,855.52\n",
    "isotherms as sections": f"p/MPa,ρ/(kg/m3)\nT = 298.15 K,\n{COLD_ISOTHERM}T/K = 323.15\n{WARM_ISOTHERM}",
    "bare sections": f"p/MPa,ρ/(kg/m3)\n25 °C\n{COLD_ISOTHERM}\n50 °C\n{WARM_ISOTHERM}",
    "isotherms as tables": f"Isotherm 1 (298.15 K)\np/MPa,ρ/(kg/m3)\n{COLD_ISOTHERM}\n"
    f"Temperature (K),323.15\np/MPa,ρ/(kg/m3)\n{WARM_ISOTHERM}",
    "isotherms in comments": f"p/MPa,ρ/(kg/m3)\n# T = 298.15 K\n{COLD_ISOTHERM}# temperature: 50 °C\n"
    f"{WARM_ISOTHERM}",
    "panels under their isotherms": "T = 298.15 K,,T = 323.15 K,\np/MPa,ρ/(kg/m3),p/MPa,ρ/(kg/m3)\n" + PANELS,
    "panels over their isotherms": "p/MPa,ρ/(kg/m3),p/MPa,ρ/(kg/m3)\nT/K = 298.15,,T/K = 323.15,\n" + PANELS,
    "a section across panels": "p/MPa,ρ/(kg/m3),p/MPa,ρ/(kg/m3)\nT = 298.15 K\n1,862.95,20,876.8\n"
    "10,869.77,,\nT = 323.15 K\n1,839.59,20,855.52\n10,847.49\n",
    "sections within panels": "p/MPa,ρ/(kg/m3),p/MPa,ρ/(kg/m3)\nT = 298.15 K,,T = 323.15 K\n"
    "1,862.95,1,839.59\n10,869.77,10,847.49\n20,876.8,,\nT = 323.15 K,,,\n20,855.52,,\n",
    "whole tables side by side": HEADER.strip()
    + ",,"
    + HEADER
    + "".join(f"{a},,{b}\n" for a, b in zip(COLD.split(), WARM.split(), strict=True)),
    "grid": "Density (kg/m3)\np/MPa,298.15 K,323.15 K\n" + GRID,
    "grid turned": "Table 1. Densities ρ/(kg·m⁻³) at several pressures\nT/K,1 MPa,10 MPa,20 MPa\n"
    + GRID_TURNED,
    "grid with a corner": "Density in kg/m3\np/MPa \\ T/K,298.15,323.15\n" + GRID,
    "grid with a foreign corner": "Hustota (kg/m3)\nTlak (MPa) \\ Teplota (K),298.15,323.15\n" + GRID,
    "grid with a corner and a slash": "ρ [kg/m3]\nT (K) / P (MPa),1,10,20\n" + GRID_TURNED,
    "grid with its axis above": "Density (kg/m3)\n,T/K,\np/MPa,298.15,323.15\n" + GRID,
    "grid with both axes above": "Density (kg/m3)\np/MPa,T/K,\n,298.15,323.15\n" + GRID,
    "grid with its quantity below": "T/K,298.15,323.15\np/MPa,ρ/(kg/m3),\n" + GRID,
    "grid with its quantity above": ",ρ/(kg/m3),\np/MPa,T = 298.15 K,T = 323.15 K\n" + GRID,
    "grid with its unit in a footnote": "p/MPa,25 °C,50 °C\n" + GRID + "Densities in kg/m3.\n",
    "grid in its headings": "P (MPa),density at 25 °C (kg/m3),density at 50 °C (kg/m3)\n" + GRID,
    "grid in its names": "p_mpa,rho_298.15K_kg_m3,rho_323.15K_kg_m3\n" + GRID,
    "grid with gaps": "ρ (kg/m3)\np/MPa,298.15 K,323.15 K\n0.1,-,\n" + GRID,
    "on its side": "T/K,298.15,298.15,298.15,323.15,323.15,323.15\np/MPa,1,10,20,1,10,20\n"
    "ρ/(kg/m3),862.95,869.77,876.8,839.59,847.49,855.52\n",
    "single spaces": "T (K) P (MPa) density (kg m-3)\n" + each_row("{} {} {}"),
    "spaces about slashes": "T / K p / MPa ρ / kg m-3\n" + each_row("{} {} {}"),
    "numpy": "# T[K] P[MPa] rho[kg/m3]\n"
    + "".join(" ".join(f"{float(x):.18e}" for x in row.split(",")) + "\n" for row in BODY.split()),
    "aligned, with units below": "Run 12 of 3 May 2021\n\n     T       P   density\n"
    "     K     MPa     kg/m3\n  ------  -----  -------\n" + each_row("  {:>6} {:>6} {:>9}"),
    "aligned, with a temperature once": "T/K      p/MPa   rho/kg m-3\n298.15     1     862.95\n"
    "          10     869.77\n          20     876.80\n323.15     1     839.59\n          10     847.49\n"
    "          20     855.52\n",
    "aligned, with names": "substance       T (K)    P (MPa)   rho (kg/m3)\n"
    + each_row("methyl benzene  {}   {:>4}      {}"),
    "aligned grid": "Density (kg/m3)\n\np/MPa   298.15 K   323.15 K\n" + GRID.replace(",", "     "),
    "aligned sections": "p/MPa   rho/(kg/m3)\n"
    + f"T = 298.15 K\n{COLD_ISOTHERM}T = 323.15 K\n{WARM_ISOTHERM}".replace(",", "    "),
    "aligned, with uncertainties": "T/K p/MPa rho/(kg/m3)\n" + each_row("{} {} {} ± 0.05"),
    "tabs that only align": "Temperature (K)\tP (MPa)\trho (kg/m3)\n" + each_row("{}\t\t{}\t{}"),
    "spaces and decimal commas": "T/K p/MPa rho/(kg/m3)\n" + each_row("{} {} {}").replace(".", ","),
    "Fortran": "T(K) P(MPa) RHO(KG/M3)\n" + each_row("{}D+00 {}.0D0 {}D+00"),
    "marks that look like symbols": "mark," + HEADER + each_row("x,{},{},{}"),
    "a calibrant beside the sample": HEADER.strip()
    + ",calibrant,density of water (kg/m3),purity (wt%)\n"
    + each_row("{},{},{},water,997,99.8"),
    "names as R writes them": "T.K.,P.MPa.,rho.kg.m3.\n" + BODY,
    "full-width digits": HEADER + BODY.replace("862.95", "８６２．９５"),
    "no last line end": (HEADER + BODY).strip(),
    "old Macintosh line ends": (HEADER + BODY).replace("\n", "\r"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_states(read, name):
    result = read(LAYOUTS[name], compound="toluene")
    assert result.states == pytest.approx(STATES, rel=1e-9)
    assert result.rejections == {}


REFUSALS = {
    "no header": (BODY, "no header"),
    "no unit for one column": ("T (K),P,rho (kg/m3)\n" + BODY, 'column "P": no unit'),
    "a unit of another quantity": ("T (K),Pressure (K),rho (kg/m3)\n" + BODY, '"Pressure (K)"'),
    "an unknown unit": ("T (K),P (blobs),rho (kg/m3)\n" + BODY, '"P (blobs)"'),
    "milli or mega": ("T (K),P (mPa),rho (kg/m3)\n" + BODY, '"P (mPa)"'),
    "no temperature": ("p/MPa,ρ/(kg/m3)\n" + COLD_ISOTHERM, "no temperature"),
    "room temperature is not the sample's": (
        "Room temperature: 25 °C\np/MPa,ρ/(kg/m3)\n" + COLD_ISOTHERM,
        "no temperature",
    ),
    "no pressure": ("Calibrated at 0.1 MPa\nT/K,ρ/(kg/m3)\n298.15,862.2\n323.15,838.8\n", "no pressure"),
    "a range is no pressure": (
        "Densities from 0.1 MPa to 10 MPa\nT/K,ρ/(kg/m3)\n298.15,862.2\n323.15,838.8\n",
        "no pressure",
    ),
    "grid without a unit": ("p/MPa,298.15 K,323.15 K\n" + GRID, "no unit"),
    "grid without an axis": ("ρ (kg/m3)\np/MPa,298.15,323.15\n" + GRID, "across"),
    "two densities": ("T/K,p/MPa,ρ1 (kg/m3),ρ2 (kg/m3)\n" + each_row("{},{},{},860"), "both hold a density"),
    "two temperatures": ("T1/K,T2/K,p/MPa,ρ (kg/m3)\n" + each_row("300,{},{},{}"), "both hold a temperature"),
    "only calculated values": ("T/K,p/MPa,ρ_calc (kg/m3)\n" + BODY, "computed"),
    "excess volumes": ("T/K,p/MPa,VE (cm3/mol)\n" + BODY, "no column of densities"),
    "decimal commas between commas": (HEADER + BODY.replace(".", ","), "more cells"),
    "row names without a heading": (HEADER + each_row("{i},{},{},{}"), "more cells"),
    "thousands or decimals": (
        "T (C);P (psi);rho (kg/m3)\n25;1,450;870\n50;2,900;856\n",
        "could be 1.450 or 1450",
    ),
    "a temperature in the middle of its group": (
        HEADER + ",1,862.95\n298.15,10,869.77\n,20,876.8\n,1,839.59\n323.15,10,847.49\n,20,855.52\n",
        "first row of each group",
    ),
    "a section that is not understood": (
        f"p/MPa,ρ/(kg/m3)\nT = 298.15 K\n{COLD_ISOTHERM}T = 323.15\n{WARM_ISOTHERM}",
        "line 6",
    ),
    "a composition for a pure fluid": (
        "x1,T/K,p/MPa,ρ (kg/m3)\n" + each_row("0.{i},{},{},{}"),
        "composition",
    ),
    "a solution": ("m (mol/kg),T/K,p/MPa,ρ (kg/m3)\n" + each_row("0.{i},{},{},{}"), "composition"),
    "two samples in one column": (
        "Lot,T/K,p/MPa,ρ (kg/m3)\n" + each_row("A,{0},{1},{2}\nB,{0},{1},900"),
        'column "Lot"',
    ),
    "another compound in a column": ("Stoffname," + HEADER + each_row("benzene,{},{},{}"), "says benzene"),
    "another compound in the title": (
        "Table 1. Densities of benzene at high pressure\n" + HEADER + BODY,
        "says benzene",
    ),
    "another compound in a comment": ("# Compound: benzene,,\n" + HEADER + BODY, "says benzene"),
    "another compound in the heading": ("T/K,p/MPa,density of benzene (kg/m3)\n" + BODY, "says benzene"),
    "another compound with its purity": ("# fluid: benzene (99.8 %)\n" + HEADER + BODY, "benzene"),
    "a mixture's name": ("# fluid: gasoline\n" + HEADER + BODY, "is a mixture"),
    "another quantity within a grid": (
        f"ρ (kg/m3)\np/MPa,25 °C,50 °C\n{GRID}u/(m/s)\n1,905,880\n",
        "another quantity",
    ),
    "a slip in a comment's key": ("# orgin: computed\n" + HEADER + BODY, 'Did you mean "origin"'),
    "only a header": (HEADER, "no rows"),
    "an open quotation mark": (HEADER + '"' + BODY, "line 2"),
    "cut in a row": (HEADER + BODY[:-9], "cut short"),
    "cut in a name": ("compound," + HEADER + each_row("toluene,{},{},{}") + "tolu", "cut short"),
    "cut after a separator": (HEADER + BODY[:-7], "cut short"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_what_cannot_be_known_is_refused_in_one_line(read, name):
    text, cause = REFUSALS[name]
    result = read(text, compound="toluene")
    assert cause in result.error
    assert result.error.startswith("run.csv")
    assert "\n" not in result.error
    assert result.rows == []


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",5,855.1", "no temperature"),
        ("310.15,,855.1", "no pressure"),
        ("310.15,5,", "no density"),
        ("310.15,5,#DIV/0!", "not a number"),
        ("#N/A,5,855.1", "not a number"),
        ("310.15,5,<855", "not a number"),
        ("310.15,5-6,855.1", "not a number"),
        ("310.15,5,8S5.1", "not a number"),
        ("310.15,5,855.1.2", "not a number"),
        ("310.15,5,855,1", "more cells"),
        ("Mean,10,858.7", "not a number"),
        ("n/a,n/a,n/a", "no numbers"),
        ("310.15,5,85.51", "cannot have a density"),
        ("310.15,5,-999", "not above 0"),
        ("37,5,855.1", "cannot have a density"),
    ],
)
def test_a_bad_row_costs_only_itself(read, row, reason):
    result = read(f"{HEADER}{COLD}{row}\n{WARM}", compound="toluene")
    assert result.states == pytest.approx(STATES)
    assert list(result.rejections) == ["line 5"]
    assert reason in result.rejections["line 5"]


@pytest.mark.parametrize(
    "title", ["Viscosity (mPa s)", "Calculated densities (kg/m3)", "Table 2. Speed of sound"]
)
def test_a_second_grid_of_another_quantity_is_not_taken(read, title):
    header = "p/MPa,298.15 K,323.15 K\n"
    result = read(f"ρ (kg/m3)\n{header}{GRID}\n{title}\n{header}1,863,840\n", compound="toluene")
    assert result.states == pytest.approx(STATES)
    assert list(result.rejections) == ["line 8"]


def test_missing_pressures_along_an_isotherm_are_not_filled_in(read):
    result = read(
        HEADER + "298.15,1,862.95\n298.15,,869.77\n298.15,20,876.8\n298.15,,889.49\n", compound="toluene"
    )
    assert result.rejections == {"line 3": "no pressure", "line 5": "no pressure"}


def test_a_last_number_that_was_cut_is_rejected(read):
    result = read(HEADER + BODY[:-2], compound="toluene")
    assert result.states == pytest.approx(STATES[:-3])
    assert "cut short" in result.rejections["line 7"]


def test_a_short_row_in_unaligned_text_is_not_guessed_at(read):
    result = read(f"{HEADER}{COLD}310.15,855.1\n{WARM}".replace(",", " "), compound="toluene")
    assert result.states == pytest.approx(STATES)
    assert list(result.rejections) == ["line 5"]


@pytest.mark.parametrize(
    ("text", "sidecar"),
    [
        (BODY, '[columns]\n1 = "temperature (K)"\n2 = "pressure (MPa)"\n3 = "density (kg/m3)"'),
        (
            "A,B,C\n" + BODY,
            '[columns]\nA = "temperature"\nB = "pressure"\nC = "density"\n[units]\nA = "K"\nB = "MPa"\n'
            'C = "kg/m3"',
        ),
        ("T,P,rho\n" + BODY, '[units]\ntemperature = "K"\nP = "MPa"\nRHO = "kg m-3"'),
        ("T (K),P (bar),rho (g/cm3)\n" + BODY, '[units]\npressure = "MPa"\ndensity = "kg/m3"'),
        ("p/MPa,298.15,323.15\n" + GRID, 'across = "temperature (K)"\n[units]\ndensity = "kg/m3"'),
        ("T/K,p/MPa,ρ1 (kg/m3),ρ2 (kg/m3)\n" + each_row("{},{},{},860"), '[columns]\n"ρ1" = "density"'),
        ("x,T/K,p/MPa,ρ (kg/m3)\n" + each_row("0.{i},{},{},{}"), '[columns]\nx = "ignore"'),
        ("T\\P,1,10,20\n" + GRID_TURNED, 'across = "P (MPa)"\n[units]\nT = "K"\ndensity = "kg/m3"'),
        (
            ",1,10,20\n" + GRID_TURNED,
            'across = "P (MPa)"\n[columns]\n1 = "T (K)"\n[units]\ndensity = "kg/m3"',
        ),
        ("# units: T=K, P=MPa, rho=kg/m3\nT,P,rho\n" + BODY, ""),
    ],
)
def test_a_sidecar_says_what_the_file_does_not(read, text, sidecar):
    assert read(text, sidecar, compound="toluene").states == pytest.approx(STATES)


def test_a_sidecar_that_names_no_column_is_refused(read):
    assert '"Q"' in read(HEADER + BODY, '[units]\nQ = "bar"', compound="toluene").error


@pytest.mark.parametrize("order", ["unit,value,property,P (MPa),T (K)", "T (K),P (MPa),property,unit,value"])
def test_a_long_tables_unit_may_stand_before_its_value(read, order):
    cells = {"T (K)": "293.15", "P (MPa)": "0.1", "property": "density", "value": "0.9982", "unit": "g/cm3"}
    text = f"{order}\n{','.join(cells[name] for name in order.split(','))}\n"
    assert read(text, compound="water").column("density_kg_m3") == pytest.approx([998.2])
