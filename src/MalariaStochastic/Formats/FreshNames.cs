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
}
