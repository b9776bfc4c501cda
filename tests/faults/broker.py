"""The installation's own broker, seen from outside Celery."""

import ast
import json
import re
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import redis

from portfolio.config import environment


def connect(service):
    path = environment.embedded_broker_socket(service.home)
    return redis.Redis(unix_socket_path=str(path), socket_timeout=300)


def queue_key(service, queue):
    return service.env["RESGUARDO_BROKER_PREFIX"] + queue


class Traffic:
    """The tasks that are sent while it listens, and those that workers begin."""

    def __init__(self, service, *, repeat):
        self._service, self._repeat = service, repeat
        self._queues = {queue_key(service, queue) for queue in ("quick", "slow")}
        self._sent = {}  # headers, by the tag of the delivery
        self._begun = []

    def senders(self):
        """Celery names them gen<process id>@<host>."""
        return {headers["origin"].partition("@")[0] for headers in list(self._sent.values())}

    def begun_twice(self):
        """The name of each task of which workers began two deliveries."""
        begun = list(self._begun)
        ids = [headers["id"] for headers in begun]
        return [headers["task"] for number, headers in enumerate(begun) if headers["id"] in ids[:number]]

    def note(self, broker, words):
        if words[0] == "LPUSH" and words[1] in self._queues:
            message = json.loads(words[2])
            tag = message["properties"]["delivery_tag"]
            is_copy = tag in self._sent
            self._sent[tag] = message["headers"]
            if self._repeat and not is_copy:  # as a sender does when it misses the broker's answer
                message["properties"]["delivery_tag"] = tag = str(uuid.uuid4())
                self._sent[tag] = message["headers"]
                broker.lpush(words[1], json.dumps(message))
        elif words[0] == "HDEL" and (headers := self._sent.get(words[2])):
            self._begun.append(headers)  # a worker acknowledges a task as it begins it


@contextmanager
def listening(service, *, repeat=False):
    """With `repeat`, every task is put on its queue a second time, with the same id."""
    traffic, done = Traffic(service, repeat=repeat), threading.Event()
    with connect(service) as broker, broker.monitor() as monitor, ThreadPoolExecutor(1) as thread:

        def listen():
            while not done.is_set():
                # Not next_command(), which loses the quoting. A line is: time [client] "word" "word" ...
                _, _, command = monitor.connection.read_response().decode().partition("] ")
                if command.startswith(('"LPUSH"', '"HDEL"')):
                    traffic.note(broker, _words(command))

        listener = thread.submit(listen)
        try:
            yield traffic
        finally:
            done.set()
            broker.ping()  # so that there is a line to read
            listener.result()


def _words(command):
    return [ast.literal_eval(word) for word in re.findall(r'"(?:[^"\\]|\\.)*"', command)]
