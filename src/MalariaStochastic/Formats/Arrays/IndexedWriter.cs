using MalariaStochastic.Expressions;
using MalariaStochastic.Formats.Observations;
using MalariaStochastic.Formats.Scenarios;
using MalariaStochastic.Formats.Tables;
using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;
using static System.FormattableString;

namespace MalariaStochastic.Formats.Arrays;

/// <summary>Writes a scenario with arrays in its indexed form, as TOML that needs no other file.</summary>
internal sealed class IndexedWriter
{
    private static readonly string[] KeysWrittenApart =
    [
        "format",
        "title",
        "extends",
        "tables",
        "observations",
        "events",
        "run",
    ];

    private readonly TomlWriter writer = new();

    /// <param name="scenario">What is written.</param>
    /// <param name="indexed">Its indexed form.</param>
    /// <param name="otherSizes">The same scenario at other sizes, whose tables' points are written too.</param>
    public static string Write(Scenario scenario, IndexedScenario indexed, IEnumerable<Scenario> otherSizes)
    {
        TomlTable file = indexed.Observing(scenario).File;
        var text = new IndexedWriter();
        text.writer.Line("format", Invariant($"{ScenarioLoader.Format}"));
        text.writer.Line("title", TomlText.Quoted(scenario.Model.Title));
        text.WriteSections([.. file.Entries.Where(entry => !KeysWrittenApart.Contains(entry.Key))]);
        text.WriteTables(scenario, otherSizes);
        text.WriteObservations(file, scenario, otherSizes);
        text.WriteEvents(file["events"]?.Items() ?? []);
        TomlValue? observe = file["run"]?.Table()["observe"];
        ScenarioWriter.WriteRun(text.writer, scenario.Run, observe is null ? null : Spell(observe));
        return text.writer.ToString();
    }

    private static string Spell(TomlValue value) =>
        value.Content switch
        {
            string text => TomlText.Quoted(text),
            long whole => Invariant($"{whole}"),
            double real => TomlText.Number(real),
            bool truth => truth ? "true" : "false",
            TomlDate date => date.Text,
            TomlTable table => TomlText.Inline(table.Entries.Select(entry => (entry.Key, Spell(entry)))),
            _ => $"[{string.Join(", ", value.Items().Select(Spell))}]",
        };

    private void WriteSections(TomlValue[] entries)
    {
        foreach (TomlValue entry in entries.Where(entry => entry.Content is not TomlTable))
        {
            writer.Line(entry.Key, Spell(entry));
        }

        foreach (TomlValue section in entries.Where(entry => entry.Content is TomlTable))
        {
            writer.Heading(TomlText.Key(section.Key));
            foreach (TomlValue entry in section.Table().Entries)
            {
                WriteEntry([entry.Key], entry);
            }
        }
    }

    // A matrix gets a line for each row, under a dotted key.
    private void WriteEntry(string[] path, TomlValue entry)
    {
        if (entry.Content is TomlTable rows && rows.Entries.Any(row => row.Content is TomlTable))
        {
            foreach (TomlValue row in rows.Entries)
            {
                WriteEntry([.. path, row.Key], row);
            }
        }
        else
        {
            writer.Line(path, Spell(entry));
        }
    }

    private static IEnumerable<TableElement> TableElementsOf(Scenario scenario)
    {
        Dictionary<string, TimeTable> tables = scenario.Model.Tables.ToDictionary(table => table.Name);
        return scenario.Indexed!.Tables.Select(element => new TableElement(
            element.Line.Written.Key,
            element.Line.Key.RangeLabels(element.Match),
            tables[element.Element.Name]
        ));
    }

    private void WriteTables(Scenario scenario, IEnumerable<Scenario> otherSizes)
    {
        foreach (TimeTable table in scenario.Model.Tables.Where(table => !IndexedKey.IsIndexed(table.Name)))
        {
            ScenarioWriter.WriteTable(writer, table.Name, table);
        }

        IEnumerable<TableElement> elements = otherSizes
            .Prepend(scenario)
            .SelectMany(TableElementsOf)
            .DistinctBy(element => (element.LineKey, string.Join(',', element.Labels)));
        foreach (IGrouping<string, TableElement> line in elements.GroupBy(element => element.LineKey))
        {
            // The elements share their keys, so one whose times could be taken for codes speaks for all.
            TimeTable example = line.Select(element => element.Table).MaxBy(TableReader.LooksCoded)!;
            ScenarioWriter.WriteTableHeading(writer, line.Key, example);
            foreach (TableElement element in line)
            {
                (var times, var values) = element.Table.Rows();
                writer.Line(["times", .. element.Labels], TomlText.Numbers(times));
                writer.Line(["values", .. element.Labels], TomlText.Numbers(values));
            }
        }
    }

    private static IEnumerable<SeriesElement> SeriesElementsOf(Scenario scenario)
    {
        var elements = scenario.Indexed!.Observations.ToDictionary(defined => defined.Element.Name);
        return scenario.Model.Observations.Select(series =>
            elements.TryGetValue(series.Name, out DefinedElement? element)
                ? new SeriesElement(element.Line.Written.Key, element.Line.Key.RangeLabels(element.Match), series)
                : new SeriesElement(series.Name, [], series)
        );
    }

    private void WriteObservations(TomlTable file, Scenario scenario, IEnumerable<Scenario> otherSizes)
    {
        ILookup<string, SeriesElement> elements = otherSizes
            .Prepend(scenario)
            .SelectMany(SeriesElementsOf)
            .DistinctBy(element => (element.LineKey, string.Join(',', element.Labels)))
            .ToLookup(element => element.LineKey);
        IReadOnlyList<TomlValue> lines = file.Section("observations");
        writer.Section("observations", lines.Where(ObservationReader.IsDropped).Select(line => (line.Key, "false")));
        foreach (TomlValue line in lines.Where(line => elements.Contains(line.Key)))
        {
            ObservationWriter.WriteHeading(writer, line.Key, line.Table()["distribution"]!.Text());
            foreach (SeriesElement element in elements[line.Key])
            {
                ObservationWriter.WriteRows(writer, element.Series, element.Labels);
            }
        }
    }

    private void WriteEvents(IReadOnlyList<TomlValue> events)
    {
        foreach (TomlValue written in events)
        {
            writer.Heading("[events]");
            foreach (TomlValue entry in written.Table().Entries)
            {
                writer.Line(entry.Key, Spell(entry));
            }
        }
    }

    private sealed record SeriesElement(string LineKey, string[] Labels, ObservationSeries Series);

    private sealed record TableElement(string LineKey, string[] Labels, TimeTable Table);
}
