"""A report's form, filled in and sent as a browser without JavaScript would."""

from html.parser import HTMLParser

from tests.support.page import words
from tests.support.scenario import at


class _Fields(HTMLParser):
    """The fields of the form that has a time."""

    def __init__(self, text):
        super().__init__()
        self.forms, self._select = [], None
        self.feed(text)
        self.found = next(each for each in self.forms if "time" in each)

    def handle_starttag(self, tag, pairs):
        its = dict(pairs)
        if tag == "form":
            self.forms.append({})
        elif tag == "input" and (its.get("type") != "checkbox" or "checked" in its):
            self.forms[-1][its["name"]] = its.get("value", "")
        elif tag == "select":
            self._select = its["name"]
        elif tag == "option" and "selected" in its:
            self.forms[-1][self._select] = its["value"]


class Form:
    def __init__(self, visitor, path):
        self.visitor, self.path = visitor, path
        self._show(visitor.get(path))

    def _show(self, answer):
        self.says, self.fields = words(answer), _Fields(answer.text).found

    def __getitem__(self, name):
        return self.fields[name]

    def send(self, typed=None, **more):
        """True if it was taken. If not, this is now the form that came back."""
        self.fields |= (typed or {}) | more
        answer = self.visitor.client.post(self.path, data=self.fields)
        self.fields.pop("action", None)
        if answer.status_code == 303:
            return True
        assert answer.status_code == (200 if "action" in more else 422), words(answer)
        self._show(answer)
        return False

    def enter(self, typed=None, **more):
        assert self.send(typed, **more), self.says


def report(visitor, hours, kind="noon"):
    return Form(visitor, f"/enter/{kind}?time={at(hours)[:16]}")


def correction(visitor, kind="noon", place=0):
    return Form(visitor, f"/entry?name={visitor.ledger.events(types=[kind])[place].digest}")
