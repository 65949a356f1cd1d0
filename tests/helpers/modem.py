"""The modem's queue, with a test in the place of the radio."""

from itertools import islice

from gr_sparc import modem


def traffic(sends=True, hears=True, live=True, largest=1000, stored=False):
    remarks = []
    made = modem.Traffic(sends, hears, live, largest, remarks.append, stored)
    made.remarks = remarks
    return made


def _taken(traffic):
    while not traffic.stopping.is_set() and (traffic.queue or not traffic.input_ended):
        if traffic.queue:
            yield traffic.queue.popleft()
        else:
            traffic.wait()


def queued(traffic, count):
    """Waits for them."""
    return list(islice(_taken(traffic), count))


def all_queued(traffic):
    traffic.end_input()
    return list(_taken(traffic))


def pdus(packets):
    return [packet.pdu for packet in packets]
