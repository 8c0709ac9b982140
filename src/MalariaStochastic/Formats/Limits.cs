using MalariaStochastic.Diagnostics;
using static System.FormattableString;

namespace MalariaStochastic.Formats;

/// <summary>How large an input may be. Past these a file is refused before it can exhaust time or memory.</summary>
internal static class Limits
{
    public const int FileMegabytes = 16;
    public const int TomlNesting = 16;

    /// <summary>Keys, values, signs and line ends. The TOML parser keeps a few hundred bytes for each.</summary>
    public const int TomlTokens = 1_000_000;
    public const int ExtendsDepth = 16;
    public const int Compartments = 10_000;
    public const int Transitions = 50_000;

    /// <summary>Parameters and derived names together.</summary>
    public const int Definitions = 100_000;
    public const int Events = 10_000;

    /// <summary>Labels of one dimension.</summary>
    public const int Labels = 100_000;

    /// <summary>Elements of the arrays of populations, of tables, or of incidence.</summary>
    public const int ElementsOfOtherKinds = 10_000;
    public const int ArrayFileCells = 1_100_000;

    /// <summary>Individuals on one side of a transition.</summary>
    public const int Stoichiometry = 1_000_000;
    public const int TableRows = 100_000;
    public const int TableColumns = 20_000;

    public static void Require(long count, int limit, string what, SourceSpan? place)
    {
        if (count > limit)
        {
            throw new ScenarioException(Invariant($"there are {count:N0} {what}, and the limit is {limit:N0}."), place);
        }
    }

    public static void RequireFileSize(long bytes, string name, SourceSpan? namedAt)
    {
        if (bytes > FileMegabytes << 20)
        {
            throw new ScenarioException(
                Invariant($"'{name}' is larger than {FileMegabytes} MB, which is the limit."),
                namedAt
            );
        }
    }
}
