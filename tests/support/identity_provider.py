"""A small OpenID Connect provider on the loopback, at which one person is already logged in."""

import base64
import hashlib
import json
import secrets
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT = {"client_id": "resguardo", "client_secret": "known to both"}


def new_key():
    return rsa.generate_private_key(public_exponent=65537, key_size=2048)


class Provider(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}"
        self.key = self.signing_key = new_key()
        self.person = {"sub": "1", "email": "Engineer@example.org", "email_verified": True}
        self.in_id_token = {}
        self.codes = {}
        self.down = False


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider, url = self.server, urlsplit(self.path)
        if provider.down:
            self._answer({}, 503)
        elif url.path == "/.well-known/openid-configuration":
            names = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")
            self._answer({"issuer": provider.issuer} | {name: f"{provider.issuer}/{name}" for name in names})
        elif url.path == "/authorization_endpoint":
            asked, code = dict(parse_qsl(url.query)), secrets.token_hex()
            provider.codes[code] = asked
            back = f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}"
            self._answer({}, 302, Location=back)
        elif url.path == "/jwks_uri":
            public = jwt.algorithms.RSAAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
            self._answer({"keys": [public | {"kid": "one"}]})
        elif url.path == "/userinfo_endpoint" and self.headers["Authorization"] == "Bearer access":
            self._answer(provider.person)
        else:
            self._answer({}, 404)

    def do_POST(self):
        provider = self.server
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = provider.codes.pop(sent["code"], {})
        proof = base64.urlsafe_b64encode(hashlib.sha256(sent.get("code_verifier", "").encode()).digest())
        if asked.get("code_challenge") != proof.decode().rstrip("=") or not CLIENT.items() <= sent.items():
            self._answer({"error": "invalid_grant"}, 400)
            return
        claims = {"iss": provider.issuer, "aud": asked["client_id"], "sub": "1", "nonce": asked["nonce"]}
        claims |= {"exp": int(time.time()) + 300} | provider.in_id_token
        id_token = jwt.encode(claims, provider.signing_key, "RS256", headers={"kid": "one"})
        self._answer({"access_token": "access", "id_token": id_token})

    def _answer(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in ({"Content-Type": "application/json"} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *arguments):
        pass
