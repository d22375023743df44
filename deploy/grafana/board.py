"""The source of the Grafana board. `make board` writes it to boards/wearwatch.json."""

from typing import TypeVar

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as look
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

Panel = TypeVar("Panel", stat.Panel, table.Panel, timeseries.Panel)

SOURCE = model.DataSourceRef(type_val="prometheus", uid="${source}")
SITES = 'site=~"$site"'
ASSETS = f'{SITES}, asset=~"$asset"'
PART = "site, asset, component"
PART_LEGEND = "{{site}} {{asset}}, {{component}}"
MOST_LINES = 10

MTBF = f"wearwatch_mtbf_seconds{{{ASSETS}}}"
THRESHOLD = f"wearwatch_mtbf_threshold_seconds{{{ASSETS}}}"
PROBABILITY = f"wearwatch_due_probability{{{ASSETS}}}"
DAYS_LEFT = f"(wearwatch_due_timestamp_seconds{{{ASSETS}}} - time()) / 86400"


def by_part(expression: str) -> str:
    """One series for each part, whichever instance served it."""
    return f"max by ({PART}) ({expression})"


def of_worst_parts(expression: str) -> str:
    """The series of the parts whose MTBF is lowest beside its threshold, so that a large plant stays readable.

    Parts without a threshold rank after those, by their MTBF in seconds.
    """
    return f"{by_part(expression)} and bottomk({MOST_LINES}, {by_part(f'{MTBF} / {THRESHOLD} or {MTBF}')})"


def query(expression: str, legend: str = "", name: str = "A") -> prometheus.Dataquery:
    """A query of the chosen Prometheus."""
    return prometheus.Dataquery().datasource(SOURCE).expr(expression).legend_format(legend).ref_id(name)


def colours(base: str, *steps: tuple[float, str]) -> dashboard.ThresholdsConfig:
    """A base colour, and the values from which others hold."""
    levels = [model.Threshold(value=value, color=colour) for value, colour in ((None, base), *steps)]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(levels)


def placed(panel: Panel, title: str, description: str, width: int, height: int) -> Panel:
    """The panel with its words and its size. The board is 24 wide."""
    return panel.title(title).description(description).datasource(SOURCE).span(width).height(height)


def figure(title: str, description: str, expression: str, alarm: tuple[float, str], unit: str = "none") -> stat.Panel:
    """One number, which changes colour at `alarm`."""
    return (
        placed(stat.Panel(), title, description, 6, 4)
        .with_target(query(expression).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(look.BigValueGraphMode.NONE)
        .thresholds(colours("green", alarm))
        .unit(unit)
        .decimals(0)
    )


def chart(title: str, description: str, unit: str, width: int, lines: dict[str, str]) -> timeseries.Panel:
    """Lines over time; `lines` gives the query of each legend."""
    legend = common.VizLegendOptions().show_legend(True).placement(look.LegendPlacement.BOTTOM)
    panel = placed(timeseries.Panel(), title, description, width, 9).unit(unit).legend(legend)
    for name, (words, expression) in zip("ABCD", lines.items(), strict=False):
        panel.with_target(query(expression, words, name).range())
    return panel


def in_state(state: str) -> str:
    """The number of assets in a state."""
    return f'sum(wearwatch_assets{{{SITES}, state="{state}"}})'


def days_to_overhaul() -> table.Panel:
    """The parts by the date on which their MTBF meets the threshold."""
    names = {"site": "Site", "asset": "Asset", "component": "Component", "Value": "Days"}
    order = {name: index for index, name in enumerate(names)}
    columns = {"excludeByName": {"Time": True}, "indexByName": order, "renameByName": names}
    description = "Until the MTBF meets its threshold; negative if past. Empty where no overhaul is in sight."
    return (
        placed(table.Panel(), "Days to overhaul", description, 10, 9)
        .with_target(query(f"bottomk(100, {by_part(DAYS_LEFT)})").instant().format(PromQueryFormat.TABLE))
        .with_transformation(model.DataTransformerConfig(id_val="organize", options=columns))
        .sort_by([common.TableSortByFieldState().display_name("Days").desc(False)])
        .decimals(0)
    )


def findings() -> table.Panel:
    """List the present findings, or one row that says that there is none."""
    names = {"site": "Site", "asset": "Asset", "component": "Component", "finding": "Finding"}
    order = {name: index for index, name in enumerate(names)}
    columns = {"excludeByName": {"Time": True, "Value": True}, "indexByName": order, "renameByName": names}
    found = f"max by ({PART}, finding) (wearwatch_finding{{{ASSETS}}})"
    none = 'label_replace(vector(0), "finding", "none", "", "")'
    return (
        placed(table.Panel(), "Findings", "What is wrong, with or without a threshold.", 24, 7)
        .with_target(query(f"{found} or on () {none}").instant().format(PromQueryFormat.TABLE))
        .with_transformation(model.DataTransformerConfig(id_val="organize", options=columns))
        .sort_by([common.TableSortByFieldState().display_name("Asset").desc(False)])
    )


def mtbf_against_threshold() -> timeseries.Panel:
    """Each part's MTBF, with its threshold dashed."""
    lines = {PART_LEGEND: of_worst_parts(MTBF), f"{PART_LEGEND}: threshold": of_worst_parts(THRESHOLD)}
    dashed = model.DynamicConfigValue(id_val="custom.lineStyle", value={"fill": "dash", "dash": [10, 10]})
    description = f"The {MOST_LINES} chosen parts that are lowest beside their thresholds. Below it, overhaul is due."
    return chart("MTBF against its threshold", description, "s", 14, lines).min(0).override_by_query("B", [dashed])


def plant_panels() -> list[stat.Panel | table.Panel | timeseries.Panel]:
    """What the machines need."""
    stale = f"sum(wearwatch_asset_stale{{{SITES}}})"
    return [
        figure("Assets due", "MTBF is at or below the threshold.", in_state("due"), (1, "red")),
        figure("Assets to plan", "The crossing is expected within the lead time.", in_state("plan"), (1, "orange")),
        figure("Assets to watch", "Failures are speeding up.", in_state("watch"), (1, "yellow")),
        figure("Silent assets", "Silent for longer than their own rate explains.", stale, (1, "orange")),
        mtbf_against_threshold(),
        days_to_overhaul(),
        findings(),
        chart(
            "Probability that overhaul is due",
            "For the same parts as the MTBF.",
            "percentunit",
            14,
            {PART_LEGEND: of_worst_parts(PROBABILITY)},
        )
        .min(0)
        .max(1),
        chart(
            "Open alerts",
            "An alert opens at plan or due, and stays open until the overhaul or until the evidence has gone.",
            "none",
            10,
            {"{{site}} alerts": f"sum by (site) (wearwatch_maintenance_due{{{ASSETS}}})"},
        ).decimals(0),
    ]


def schedule_panels() -> list[timeseries.Panel]:
    """What is expected, and what is scheduled."""
    expected = {"{{site}} {{estimate}}": f"max by (site, estimate) (wearwatch_expected_failures{{{SITES}}})"}
    jobs = {"{{site}} {{status}}": f"max by (site, status) (wearwatch_schedule_jobs{{{SITES}}})"}
    load = {
        f"{{{{site}}}} {name}": f"sum by (site) (wearwatch_{name}_labour_seconds{{{SITES}}}) / 3600"
        for name in ("scheduled", "crew")
    }
    return [
        chart("Failures expected in 90 days", "Without the scheduled work; an 80% range.", "short", 8, expected).min(0),
        chart("Jobs", "Scheduled, past the plan's date, and left out for a limit.", "none", 8, jobs).decimals(0),
        chart("Hours of work", "In this week and the next three, beside the crew's.", "short", 8, load).min(0),
    ]


def pipeline_panels() -> list[stat.Panel | timeseries.Panel]:
    """Whether the figures above can be trusted."""
    down = 'sum(1 - up{job="wearwatch"})'
    age = f"time() - min(wearwatch_last_refit_timestamp_seconds{{{SITES}}})"
    lag = f"wearwatch_kafka_lag_messages{{{SITES}}}"
    pending = f"wearwatch_notifications_pending{{{SITES}}}"
    events = f"60 * sum by (result) (rate(wearwatch_events_total{{{SITES}}}[5m]))"
    backlog = {"{{site}} messages": f"sum by (site) ({lag})", "{{site}} notifications": f"sum by (site) ({pending})"}
    up = {"{{site}} {{source}}": f"min by (site, source) (wearwatch_source_up{{{SITES}}})"}
    complete = f"min by (site, source) (wearwatch_source_complete_timestamp_seconds{{{SITES}}})"
    behind = {"{{site}} {{source}}": f"time() - {complete}"}
    return [
        figure("Instances down", "Of all sites: those that Prometheus can't scrape.", down, (1, "red")),
        figure("Since the last refit", "At the site that has waited longest.", age, (900, "red"), "s"),
        figure("Kafka lag", "Messages that are not yet stored.", f"sum({lag})", (1000, "orange")),
        figure("Notifications pending", "Not yet taken by their route.", f"sum({pending})", (1, "orange")),
        chart("Records a minute", "From all sources, by what became of them.", "short", 12, {"{{result}}": events}),
        chart("Backlog", "Messages waiting in Kafka, and notifications waiting in the outbox.", "short", 12, backlog),
        chart("Sources up", "1 while a source is being read.", "none", 12, up).min(0).max(1).decimals(0),
        chart("Age of each source's data", "The time since which its events may be missing.", "s", 12, behind),
    ]


def choice(label: str, series: str) -> dashboard.QueryVariable:
    """A menu of a label's values. `All` also matches series without the label."""
    return (
        dashboard.QueryVariable(label)
        .label(label.capitalize())
        .datasource(SOURCE)
        .query(f"label_values({series}, {label})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.NATURAL_ASC)
        .multi(True)
        .include_all(True)
        .all_value(".*")
        .current(model.VariableOption(selected=True, text=["All"], value=["$__all"]))
    )


def board() -> model.Dashboard:
    """The whole board."""
    built = (
        dashboard.Dashboard("wearwatch")
        .uid("wearwatch")
        .tags(["maintenance"])
        .time("now-7d", "now")
        .refresh("1m")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .with_variable(dashboard.DatasourceVariable("source").label("Prometheus").type("prometheus"))
        .with_variable(choice("site", "wearwatch_last_refit_timestamp_seconds"))
        .with_variable(choice("asset", f"wearwatch_maintenance_due{{{SITES}}}"))
    )
    numbers = iter(range(1, 100))
    for title, panels in (
        ("Plant", plant_panels()),
        ("Pipeline health", pipeline_panels()),
        ("Next quarter", schedule_panels()),
    ):
        built.with_row(dashboard.Row(title).id(next(numbers)))
        for panel in panels:
            built.with_panel(panel.id(next(numbers)))
    return built.build()


if __name__ == "__main__":
    print(JSONEncoder(sort_keys=True, indent=2).encode(board()))
