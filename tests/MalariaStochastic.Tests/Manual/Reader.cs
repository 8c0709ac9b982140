using System.Text.RegularExpressions;
using MalariaStochastic.Tests.Formats;

namespace MalariaStochastic.Tests.Manual;

/// <summary>
/// Someone who follows a page from the root of the checkout. The files that the page has them make go to a scratch
/// folder.
/// </summary>
internal sealed partial class Reader : IDisposable
{
    private readonly ScratchFolder folder = new();

    public string PathOf(string name) => folder.PathOf(name);

    /// <summary>
    /// Saves a block that opens with its file's name in a comment, and gives the arguments of each command in any
    /// other.
    /// </summary>
    public IEnumerable<string[]> Follow(CodeBlock block)
    {
        if (FileName().Match(block.Text) is { Success: true } named)
        {
            folder.Write(named.Groups[1].Value, block.Text);
        }

        return block.Language != "sh"
            ? []
            : Command()
                .Matches(block.Text.Replace("\\\n", " ", StringComparison.Ordinal))
                .Select(command =>
                    Word()
                        .Matches(command.Groups[1].Value)
                        .Select(word => Locate(Quoted().Replace(word.Value, "$2")))
                        .ToArray()
                );
    }

    public void Dispose() => folder.Dispose();

    private string Locate(string word) =>
        word.StartsWith("reports/", StringComparison.Ordinal) ? folder.PathOf(word)
        : Path.GetExtension(word) is not (".toml" or ".xml" or ".tex") ? word
        : Path.Combine(ManualPage.Root, word) is var kept && File.Exists(kept) ? kept
        : folder.PathOf(word);

    [GeneratedRegex(@"\A# (\S+\.toml)\n")]
    private static partial Regex FileName();

    // Up to a comment, a redirection or the next command. A first word with a comma is quoted text, such as a file's
    // heading.
    [GeneratedRegex(
        """(?:^|&& |; )\s*(?:\S*/)?malaria (?![\w-]+,)((?:"[^"]*"|'[^']*'|[^#|&;>\n])+)""",
        RegexOptions.Multiline
    )]
    private static partial Regex Command();

    [GeneratedRegex("""(?:"[^"]*"|'[^']*'|\S)+""")]
    private static partial Regex Word();

    [GeneratedRegex("""(["'])(.*?)\1""")]
    private static partial Regex Quoted();
}
