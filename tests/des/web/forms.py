"""Fills in and sends a page's form as a browser without scripts would."""

import html
import re
from html.parser import HTMLParser


class Form(HTMLParser):
    """The page's first POST form whose address begins with `action`."""

    def __init__(self, client, page, action="/setup"):
        super().__init__()
        self.client, self.page = client, client.get(page) if isinstance(page, str) else page
        self.wanted, self.action, self.is_inside = action, None, False
        self.fields, self.choices, self.open_control = {}, {}, None
        self.feed(self.page.text)
        assert self.action, text_of(self.page)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form" and self.action is None and given["action"].startswith(self.wanted):
            self.action, self.is_inside = given["action"], True
        elif self.is_inside and tag in ("input", "select", "textarea"):
            self.fields[given["name"]] = given.get("value", "")
            self.open_control = None if tag == "input" else (tag, given["name"])
        elif tag == "option" and self.open_control:
            self.choices.setdefault(self.open_control[1], []).append(given["value"])
            if "selected" in given:
                self.fields[self.open_control[1]] = given["value"]

    def handle_endtag(self, tag):
        self.is_inside &= tag != "form"
        if tag in ("select", "textarea"):
            self.open_control = None

    def handle_data(self, data):
        if self.open_control and self.open_control[0] == "textarea":
            self.fields[self.open_control[1]] += data.replace("\n", "\r\n")

    def send(self, entered=None, **buttons):
        for name, value in (entered or {}).items():
            assert name in self.fields, f"The form has no {name}: {list(self.fields)}"
            assert value in self.choices.get(name, [value]), self.choices[name]
        return self.client.post(self.action, data=self.fields | (entered or {}) | buttons)

    def choose(self, entered, **buttons):
        """Return the form as it is drawn again with these entries."""
        return Form(self.client, self.send(entered, **(buttons or {"_redraw": ""})))

    def save(self, entered=None):
        reply = self.send(entered)
        assert "Saved." in reply.text, text_of(reply)
        return reply


def text_of(page):
    main = page.text.partition("<main")[2]
    main = re.sub(r"<(select|datalist)\b.*?</\1>", "", main, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())
