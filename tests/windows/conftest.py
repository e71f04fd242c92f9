from tests.des.web.conftest import connect, serve

__all__ = ["connect", "serve"]
