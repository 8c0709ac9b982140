using MalariaStochastic.Reports.Data;
using MalariaStochastic.Reports.Pages;

namespace MalariaStochastic.Reports;

/// <summary>All that a command has to show. None of it may depend on threads, clocks or paths.</summary>
/// <param name="Answer">The result in a sentence, for the terminal.</param>
/// <param name="Summary">The command's own fields of summary.json.</param>
/// <param name="Report">
/// Builds the page, if one is wanted. The scenario's parameters and the command are added to its end.
/// </param>
internal sealed record ResultBundle(string Answer, JsonFields Summary, Func<Page> Report)
{
    public IReadOnlyList<CsvTable> Tables { get; init; } = [];
}
