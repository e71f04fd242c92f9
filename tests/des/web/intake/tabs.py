"""A browser tab over the HTTP test client: it can only follow links and fill in forms."""

import html
import io
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import openpyxl


@dataclass
class Control:
    tag: str
    attributes: dict
    label: str = ""
    options: dict = field(default_factory=dict)  # text -> value
    value: object = None


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.forms, self.links, self.labels, self.open = [], [], {}, []
        self.feed(text)

    def handle_starttag(self, tag, pairs):
        given = dict(pairs)
        item = Control(tag, given, value=given.get("value", ""))
        if tag == "form":
            self.forms.append((given.get("action"), []))
        elif tag == "a":
            self.links.append(item)
        elif tag in ("input", "select", "button") and self.forms:
            if given.get("type") == "checkbox":
                item.value = "on" if "checked" in given else None
            item.value = None if tag == "select" else item.value
            self.forms[-1][1].append(item)
            for label in (other for other in self.open if other.tag == "label"):
                self.labels[id(item)] = label
        if tag in ("a", "button", "label", "option", "select"):
            self.open.append(item)
        if tag == "label" and "for" in given:
            self.labels[given["for"]] = item

    def handle_data(self, text):
        if self.open:
            self.open[-1].label += text

    def handle_endtag(self, tag):
        if self.open and self.open[-1].tag == tag:
            item = self.open.pop()
            if tag == "option" and self.open:
                select = self.open[-1]
                select.options[item.label] = item.value
                if select.value is None or "selected" in item.attributes:
                    select.value = item.value

    def name_of(self, item):
        label = self.labels.get(item.attributes.get("id")) or self.labels.get(id(item)) or item
        return " ".join(item.attributes.get("aria-label", label.label).split())


class Tab:
    def __init__(self, client, headers=None):
        self.client, self.headers, self.seen = client, headers or {}, []
        self.files_page = None

    def show(self, reply):
        assert reply.status_code != 500, reply.text
        self.reply, self.page = reply, Page(reply.text)
        main = re.sub(r"(?s)<select.*?</select>", "", reply.text.partition("<main")[2])
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())
        self.seen.append(self.text)
        return self

    def open(self, address):
        return self.show(self.client.get(address, headers=self.headers))

    def address(self, name):
        found = [link for link in self.page.links if self.page.name_of(link) == name]
        assert found, f"no link {name!r} in: {self.text}"
        return found[0].attributes["href"]

    def follow(self, name):
        return self.open(self.address(name))

    def download(self, name):
        reply = self.client.get(self.address(name), headers=self.headers)
        assert reply.status_code == 200
        return reply.content

    def control(self, name):
        for _, controls in self.page.forms:
            for item in controls:
                if name in (self.page.name_of(item), item.attributes.get("name")):
                    return item
        raise AssertionError(f"no control {name!r} in: {self.text}")

    def fill(self, values):
        for name, value in values.items():
            item = self.control(name)
            if item.tag == "select" and value not in item.options.values():
                value = item.options[value]
            item.value = (
                {True: "on", False: None}.get(value, value) if type(value) is bool else value
            )
        return self

    def press(self, name):
        button = self.control(name)
        action, controls = next(f for f in self.page.forms if any(c is button for c in f[1]))
        data, files = {}, []
        for item in controls:
            key = item.attributes.get("name")
            if item.attributes.get("type") == "file":
                files += [(key, (path.name, path.read_bytes())) for path in item.value or ()]
            elif key and item.value is not None and (item.tag != "button" or item is button):
                data[key] = str(item.value)
        return self.show(self.client.post(action, data=data, files=files, headers=self.headers))

    def check(self, *paths, **options):
        return self.open("/check").fill({"files": paths, **options}).press("Check")

    def add(self, *paths):
        """Send the Files page's form. That page is slow to draw, so it is fetched only once."""
        self.files_page = self.files_page or self.open("/load").reply
        return self.show(self.files_page).fill({"files": paths}).press("Load")

    def replace(self, name, path):
        return self.open("/load").follow(f"Replace {name}").fill({"files": [path]}).press("Replace")

    @property
    def tone(self):
        """The color of the page's first notice."""
        return re.search(r'class="notice[^"]*\b(ok|error|warning|info)\b', self.reply.text)[1]


def all_text(content):
    if not content.startswith(b"PK"):
        return re.sub(r"(?s)<style>.*?</style>", "", content.decode("utf-8"))
    cells = [
        cell
        for sheet in openpyxl.load_workbook(io.BytesIO(content))
        for row in sheet
        for cell in row
    ]
    return " ".join(f"{cell.value} {cell.comment and cell.comment.text}" for cell in cells)


def downloads(page):
    names = [
        page.page.name_of(link) for link in page.page.links if "/check/" in link.attributes["href"]
    ]
    return [all_text(page.download(name)) for name in names]
