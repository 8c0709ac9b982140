using MalariaStochastic.Expressions;
using static System.FormattableString;

namespace MalariaStochastic.Formats;

/// <summary>Makes up names that clash with none in use.</summary>
internal static class FreshNames
{
    /// <summary>Adds the wanted name to those taken, or else the first free one of name_2, name_3 and so on.</summary>
    public static string Claim(HashSet<string> taken, string wanted)
    {
        string name = wanted;
        for (int suffix = 2; taken.Contains(name); suffix++)
        {
            name = Invariant($"{wanted}_{suffix}");
        }

        taken.Add(name);
        return name;
    }

    /// <summary>The first of the letters that can be numbered, as in k_1, and look like none of the names.</summary>
    public static string Letter(IEnumerable<string> names, string choices)
    {
        HashSet<string> numbered =
        [
            .. names.Select(MathSymbol.Of).Where(s => s.Subscript is [>= '0' and <= '9', ..]).Select(s => s.Base),
        ];
        return choices.Select(letter => letter.ToString()).FirstOrDefault(letter => !numbered.Contains(letter), "term");
    }
}
