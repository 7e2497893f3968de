"""Manages a lab-device on 127.0.0.1:PORT with ncclient, and prints what it saw as JSON."""

import json
import sys

from ncclient import manager
from ncclient.operations import RPCError

LAB = "urn:example:lab-device"
BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"


def connect():
    return manager.connect(
        host="127.0.0.1", port=int(sys.argv[1]), username="admin", password="admin",
        hostkey_verify=False, allow_agent=False, look_for_keys=False, timeout=60,
    )


def config(content):
    return f'<config xmlns="{BASE}"><device xmlns="{LAB}" xmlns:xc="{BASE}">{content}</device></config>'


def refusal(call):
    try:
        call()
    except RPCError as error:
        return {"tag": error.tag, "path": error.path, "message": error.message}


def texts(reply, name):
    return [element.text for element in reply.data_ele.iter(f"{{{LAB}}}{name}")]


seen = {}
with connect() as session, connect() as other:
    seen["schema"] = session.get_schema("lab-device", format="yang").data
    other.create_subscription()
    with session.locked("candidate"):
        seen["secondLock"] = refusal(lambda: other.lock("candidate"))
        session.edit_config(config("<hostname>edge</hostname><vlan><id>7</id></vlan><vlan><id>8</id></vlan>"))
        session.edit_config(config("<port><name>p1</name><type>ethernet</type></port>"))
        session.edit_config(config('<vlan xc:operation="delete"><id>8</id></vlan>'))
        session.validate("candidate")
        session.commit(confirmed=True, timeout="60")
        session.commit()
    seen["notification"] = other.take_notification(timeout=60).notification_xml
    jumbo = config("<port><name>p1</name><mtu>9000</mtu></port>")
    seen["brokenMust"] = refusal(lambda: session.edit_config(jumbo, target="running"))
    vlans = ("subtree", f'<device xmlns="{LAB}"><vlan/></device>')
    seen["vlans"] = texts(session.get_config("running", filter=vlans), "id")
    mtus = ("xpath", ({"l": LAB}, "/l:device/l:port[l:name='p1']/l:mtu"))
    seen["defaultMtu"] = texts(session.get(filter=mtus, with_defaults="report-all"), "mtu")
print(json.dumps(seen))
