using MalariaStochastic.Models;

namespace MalariaStochastic.Reports.Figures;

/// <summary>An axis of a chart. Its title gives the quantity and its unit. An end left null follows the data.</summary>
internal sealed record Scale(string Title)
{
    /// <summary>
    /// Values that are not positive are then left out, and intervals that reach them run off the axis.
    /// </summary>
    public bool IsLog { get; init; }

    public double? Min { get; init; }

    public double? Max { get; init; }

    /// <summary>Keeps the ticks to whole numbers.</summary>
    public bool IsWhole { get; init; }

    /// <summary>Where to put the ticks, if there is room for them all.</summary>
    public IReadOnlyList<double>? Ticks { get; init; }

    /// <summary>Names for the positions 0, 1, 2 and so on. A vertical axis lists them from the top.</summary>
    public IReadOnlyList<string>? Categories { get; init; }

    /// <summary>Makes the ticks dates, where the times are within its reach.</summary>
    public ModelCalendar? Calendar { get; init; }

    /// <summary>The title of an axis whose ticks are dates.</summary>
    public string DateTitle { get; init; } = "Date";

    public static Scale Log(string title) => new(title) { IsLog = true };

    public static Scale FromZero(string title) => new(title) { Min = 0 };

    public static Scale Probability(string title) => new(title) { Min = 0, Max = 1 };

    /// <summary>The model's time, as dates if it has a start. <paramref name="of"/> says what happens then.</summary>
    public static Scale Time(Model model, string? of = null)
    {
        string subject = of is null ? "" : $" of {of}";
        return new($"Time{subject} ({model.TimeUnits()})")
        {
            Min = model.InitialTime,
            Calendar = model.Calendar,
            DateTitle = $"Date{subject}",
        };
    }

    public static Scale Named(IEnumerable<string> categories) => new("") { Categories = [.. categories] };

    public Scale Typeset(ModelSymbols symbols) =>
        this with
        {
            Title = symbols.Typeset(Title),
            Categories = Categories?.Select(symbols.Typeset).ToArray(),
        };
}
