"""Worksheets and studies for the tests of the exports."""

from railrisk.analyses.export.write import export_file
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.study.load import open_study
from railrisk.study.options import Options

# Illustrative. Row 1.1 is Kim's example: Cm = 0.00175, P = 0.00174847, class D.
BRAKE = """\
ID,Item,Failure mode,Cause,End effect,Failure rate (FPMH),Failure mode ratio,\
Failure effect probability,Operating time (h),Severity,Occurrence,Detection,RPN,\
Recommended action,Revised severity,Revised occurrence,Revised detection,Drawing
1.1,EP valve,Stays shut,Coil fails,Longer stop,2,0.35,0.5,5000,9,3,4,108,Test coil,9,2,2,D-007
1.2,EP valve,Stays open,Spool sticks,Brake drags,2,0.65,1,5000,9,2,4,70,,,,,
2.1,Compressor,No air,=1+1,Train stops,90,0.75,1,5000,6,7,2,84,Fit a second,,3,,@home
2.2,Compressor,Oil leak,- worn seal,Soiling,90,0.25,0.1,5000,2,11,2,,,,,,'=x
3.1,Pipe,Bursts,Fatigue,Train stops,0.00001,1,1,5000,7,2.5,8,,,,,,42
"""
MIXED_UNITS = """\
Item,Failure mode,Failure rate,Operating time,Severity,Occurrence
Valve,Sticks,2.5 FPMH,4000 h,4,2
Wheel,Flat,0.08 FPMK,200000 km,3,5
"""
CLASSES_ONLY = """\
Item,Failure mode,Failure rate (FPMH),Failure mode ratio,Operating time (h),Severity
Valve,Sticks,2,0.5,5000,I
Valve,Leaks,2,0.5,50,III
Pump,Stops,100,1,5000,II
"""
WORDS = "S=Low/Medium/High,O=Low/Medium/High"
STUDY = """\
format = 1
title = "Brake"

[document]
revision = "C"

[profile]
hours_per_year = "5000 h"
distance_per_year = "200000 km"
mission_time = "1 year"

[matrix]
name = "en-50126"
severity_bands = [3, 6, 8, 10]

[[worksheets]]
file = "modes.csv"

[[items]]
id = "supply"
name = "Air supply"

[[items]]
id = "Compressor"
parent = "supply"
rate = "40 FPMH"
duty_cycle = 0.5

[[items]]
id = "Valve"
rate = "0.5 FPMK"

[[actions]]
title = "Fit a second compressor"
modes = ["C1"]
cost = 900
revised = { occurrence = 2 }
"""
STUDY_MODES = """\
ID,Item,Failure mode,Failure mode ratio,Severity,Occurrence,Detection
C1,Compressor,No air,0.75,8,6,3
C2,Compressor,Oil leak,0.25,2,4,2
V1,Valve,Sticks,1,9,3,5
"""


def analysed(path, **options):
    return fmeca_of(StudyRun(open_study(path, Options(**options))))


def worksheet(folder, text, **options):
    (folder / "modes.csv").write_text(text, encoding="utf-8")
    return analysed(folder / "modes.csv", **options)


def study(folder):
    (folder / "modes.csv").write_text(STUDY_MODES)
    (folder / "study.toml").write_text(STUDY)
    return analysed(folder)


def exported(analysis, layout, path):
    path.write_bytes(export_file(analysis, layout, path.suffix)[0])
    return path
