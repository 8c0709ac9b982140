using static System.FormattableString;

namespace MalariaStochastic.Models;

/// <summary>Puts a model's names into sentences.</summary>
internal static class NameText
{
    private const int MaxListed = 8;

    /// <summary>"A", "A and B" or "A, B and C". A long list ends in "and 92 more".</summary>
    public static string List(IEnumerable<string> names)
    {
        string[] all = [.. names];
        if (all.Length > MaxListed)
        {
            const int Shown = MaxListed / 2;
            return Invariant($"{string.Join(", ", all[..Shown])} and {all.Length - Shown:N0} more");
        }

        return all.Length < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} and {all[^1]}";
    }

    /// <summary>The same, with each name in quotes.</summary>
    public static string QuotedList(IEnumerable<string> names) => List(names.Select(name => $"'{name}'"));
}
