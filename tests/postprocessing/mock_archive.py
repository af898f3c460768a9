"""A mock of COCO's online archive on loopback, which can be told to misbehave."""

import collections
import contextlib
import hashlib
import http.server
import io
import tarfile
import threading
import time

LISTING = "coco_archive_definition.txt"


def packed(folder):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as tar:
        tar.add(folder, folder.name)
    return file.getvalue()


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, self.path[1:]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        with server.lock:
            server.requests.append((path, start))
            server.busy += 1
            server.most_busy = max(server.most_busy, server.busy)
        time.sleep(server.delay)
        with server.lock:
            server.busy -= 1
        fault = server.faults[path].pop(0) if server.faults[path] else None
        content = repr(server.listing).encode() if path == LISTING else server.files.get(path)
        if isinstance(fault, bytes):
            content = fault
        if isinstance(fault, int) or content is None:
            self.send_response(fault or 404)
            self.send_header("Retry-After", str(server.retry_after))
            return self.end_headers()
        start = start if server.has_ranges else 0
        self.send_response(416 if start >= len(content) else 206 if start else 200)
        rest = content[start:]
        self.send_header("Content-Length", str(len(rest)))
        self.end_headers()
        self.wfile.write(rest[:100] if fault == "cut" else rest)

    def log_message(self, *arguments):
        pass


class MockArchive(http.server.ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.listing, self.files, self.requests = [], {}, []
        # For a path, what to do with the next requests: a status, other bytes, or "cut".
        self.faults = collections.defaultdict(list)
        self.has_ranges, self.delay, self.retry_after = True, 0, 0
        self.lock, self.busy, self.most_busy = threading.Lock(), 0, 0

    def publish(self, path, content, kilobytes=1):
        self.files[path] = content
        self.listing.append((path, hashlib.sha256(content).hexdigest(), kilobytes))

    def downloads(self):
        return [request for request in self.requests if request[0] != LISTING]

    def go_offline(self):
        self.shutdown()
        self.server_close()


@contextlib.contextmanager
def serving():
    with MockArchive() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
