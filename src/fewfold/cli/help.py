"""Help pages with the flags under headings. Rich's own take longer to import than `--help` may take."""

from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        headings = getattr(self.callback, "headings", {})
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                sections["Arguments"].append((str(parameter.metavar), getattr(parameter, "help", "")))
            elif record := parameter.get_help_record(ctx):
                sections.setdefault(headings.get(parameter.name, "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [str(one.metavar) for one in self.params if one.param_type_name == "argument"]
        return [*arguments, "[OPTIONS]"]
