namespace MalariaStochastic.Expressions;

/// <summary>
/// The Greek letters by their names in LaTeX, so phi is ϕ and varphi is φ. Those that look like Latin letters
/// are left out, because a reader could not tell Beta from B.
/// </summary>
internal static class GreekLetters
{
    private const string Letters = "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ";

    private static readonly string[] Names = (
        "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho "
        + "varrho sigma varsigma tau upsilon phi varphi chi psi omega "
        + "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
    ).Split(' ');

    /// <summary>The letter with this name, or null.</summary>
    public static string? Named(string name) =>
        Array.IndexOf(Names, name) is >= 0 and int index ? Letters[index].ToString() : null;

    /// <summary>The letter's name, which after a backslash is its LaTeX command, or null.</summary>
    public static string? NameOf(char letter) =>
        Letters.IndexOf(letter, StringComparison.Ordinal) is >= 0 and int index ? Names[index] : null;
}
