"""One report of a whole study, with every section for which it has data."""

from railrisk.report.analysis.view import analysis_view
from railrisk.report.view import View
from railrisk.study.review import Review


def study_view(review: Review) -> View:
    return analysis_view(review)
