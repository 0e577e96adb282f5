"""Open-PSA text, in few words."""

import pmsrel

TIME = "<system-mission-time/>"


def tag(element, *children, **attributes):
    """A number among the children is a `<float>`."""
    inner = "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in children)
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{element}{written}>{inner}</{element}>"


def event(name):
    return tag("event", name=name)


def ref(name):
    return tag("parameter", name=name)


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def basic(name, *law, **attributes):
    return tag("define-basic-event", *law, name=name, **attributes)


def house(name, occurs):
    return tag("define-house-event", tag("constant", value=str(occurs).lower()), name=name)


def parameter(name, value, **attributes):
    return tag("define-parameter", value, name=name, **attributes)


def model(*definitions):
    """The first definition is on line 2, and each has a line."""
    return "\n".join(['<opsa-mef><define-fault-tree name="FT">', *definitions, "</define-fault-tree></opsa-mef>"])


def of_one(law, *others):
    return model(basic("e", law), *others, gate("top", event("e")))


def both_ways(text, **options):
    """The system as it is read, and as it is once exported."""
    read = pmsrel.loads(text, **options)
    return read, pmsrel.loads(pmsrel.export(read, "pms"))


def top_probability(system, t):
    return (system.unavailability if system.repairable else system.unreliability)(t)
