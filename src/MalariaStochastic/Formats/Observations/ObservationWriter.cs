using MalariaStochastic.Formats.Toml;
using MalariaStochastic.Models;

namespace MalariaStochastic.Formats.Observations;

/// <summary>Writes observations with their rows listed in place, so that they need no file.</summary>
internal static class ObservationWriter
{
    public static void WriteHeading(TomlWriter writer, string key, string distribution)
    {
        writer.Heading($"observations.{TomlText.Key(key)}");
        writer.Line("distribution", TomlText.Quoted(distribution));
        writer.Line("time_format", TomlText.Quoted("number"));
    }

    /// <param name="writer">Takes the lines.</param>
    /// <param name="series">What is written.</param>
    /// <param name="labels">Its labels, if it is one of the elements that share a heading.</param>
    public static void WriteRows(TomlWriter writer, ObservationSeries series, params string[] labels)
    {
        Write(["times"], row => row.Time);
        if (series.ReadsIncidence)
        {
            Write(["starts"], row => row.Start < row.Time ? row.Start : double.NaN);
        }

        Write(["values"], row => row.Value);
        foreach ((int j, string column) in series.Columns.Index())
        {
            Write(["columns", column], row => row.Columns[j]);
        }

        void Write(string[] key, Func<ObservationRow, double> number) =>
            writer.Line([.. key, .. labels], TomlText.Numbers([.. series.Rows.Select(number)]));
    }
}
