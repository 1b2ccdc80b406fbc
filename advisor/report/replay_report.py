"""A replay's results as one HTML page that needs no other file and runs no script."""

from advisor import __version__
from advisor.errors import require_extra
from advisor.replay.results import Summary
from advisor.report import replay_text
from advisor.report.replay_plot import journey_svg, latency_svg, route_svg

MOST_DRAWN = 12  # journeys; beyond that the summary table stands for them


def check_report() -> None:
    require_extra("plot", "Writing a report", "matplotlib", "jinja2")


def report_html(summary: Summary) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    pages = Environment(
        loader=PackageLoader("advisor.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    journeys = [(log, journey) for log in summary.logs for journey in log.journeys]
    drawn = [(log, journey) for log, journey in journeys if journey.chart][:MOST_DRAWN]
    latencies = [journey.latency for _, journey in journeys if journey.latency.replans]
    return pages.get_template("replay.html").render(
        summary=summary,
        version=__version__,
        text=replay_text,
        drawn=[
            (log, each, journey_svg(each.chart), route_svg(each.chart, each.losses))
            for log, each in drawn
        ],
        latency_plot=latency_svg(latencies) if latencies else None,
        latency_sources={latency.source for latency in latencies},
    )
