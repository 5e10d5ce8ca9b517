EXAMPLES = [
    "beatgraph devices",
]


def devices() -> None:
    """List audio devices and MIDI ports."""
    from ..devices.listing import device_report

    print(device_report())
