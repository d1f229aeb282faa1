"""Three nats-servers in a cluster, on free ports."""

from contextlib import ExitStack, contextmanager

from rollplan.bus.server import HOST, Server, free_port


@contextmanager
def cluster(folder):
    """Gives the running servers, by their names in the cluster."""
    ports = [free_port() for _ in range(3)]
    routes = ", ".join(f'"nats://{HOST}:{port}"' for port in ports)
    with ExitStack() as running:
        nodes = {}
        for number, port in enumerate(ports):
            name = f"node-{number}"
            config = f"server_name: {name}\ncluster {{ name: rollplan, listen: {HOST}:{port}, routes: [{routes}] }}"
            nodes[name] = running.enter_context(Server(folder / name, config=config))
        yield nodes


def address(nodes):
    return ",".join(node.url for node in nodes.values())
