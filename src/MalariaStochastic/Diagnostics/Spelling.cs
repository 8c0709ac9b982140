namespace MalariaStochastic.Diagnostics;

/// <summary>Suggests what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    // Comparing two names takes the product of their lengths.
    private const int MaxLength = 200;

    /// <summary>" Did you mean 'x'?" for the nearest candidate, or "" when none is near.</summary>
    public static string Hint(string name, IEnumerable<string> candidates)
    {
        int allowed = Math.Clamp(name.Length / 3, 1, 4);
        string? nearest = candidates
            .Where(candidate => Math.Abs(candidate.Length - name.Length) <= allowed && candidate.Length <= MaxLength)
            .Select(candidate => (candidate, distance: Distance(name.ToUpperInvariant(), candidate.ToUpperInvariant())))
            .Where(pair => pair.distance <= allowed && pair.distance < name.Length)
            .OrderBy(pair => pair.distance)
            .Select(pair => pair.candidate)
            .FirstOrDefault();
        return nearest is null ? "" : $" Did you mean '{nearest}'?";
    }

    // Edit distance in which swapping two neighbours counts once.
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                int insertOrDelete = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int substitute = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(insertOrDelete, substitute);
                bool isSwap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (isSwap)
                {
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
                }
            }
        }

        return cost[a.Length, b.Length];
    }
}
