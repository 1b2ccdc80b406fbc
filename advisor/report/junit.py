"""A replay's results as JUnit XML: a suite for each log, and a case for each check."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from advisor.replay.results import Check, LogResult
from advisor.report.terminal import printable


def junit_xml(logs: Sequence[LogResult]) -> bytes:
    root = Element("testsuites", name="advisor replay")
    for log in logs:
        _add_suite(root, log)
    _count(root)
    root.set("time", f"{sum(log.seconds for log in logs):.3f}")
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _add_suite(root: Element, log: LogResult) -> None:
    suite = SubElement(root, "testsuite", name=log.file, time=f"{log.seconds:.3f}")
    checks = log.checks or [Check(name="replay", passed=True, detail="")]
    for check in checks:
        case = SubElement(suite, "testcase", classname=log.file, name=check.name)
        case.set("time", f"{log.seconds / len(checks):.3f}")
        if log.error or not check.passed:
            text = printable(log.error or check.detail)  # XML cannot hold control characters
            SubElement(case, "error" if log.error else "failure", message=text).text = text
    if log.notes:
        SubElement(suite, "system-out").text = "\n".join(log.notes)
    _count(suite)


def _count(element: Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(attribute, str(len(element.findall(f".//{tag}"))))
