"""A report as a workbook: a summary, the plan, and a sheet for each section of the page."""

from optimizer.reporting.report.workbook.book import write_report

__all__ = ["write_report"]
