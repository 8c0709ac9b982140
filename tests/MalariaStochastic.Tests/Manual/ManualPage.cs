using System.Text.RegularExpressions;

namespace MalariaStochastic.Tests.Manual;

internal sealed record CodeBlock(string Language, string Text);

/// <summary>A Markdown page of the checkout, by its path from the root.</summary>
internal sealed partial class ManualPage(string name)
{
    private readonly string text = File.ReadAllText(Path.Combine(Root, name)).ReplaceLineEndings("\n");

    public static string Root { get; } = FindRoot(new(AppContext.BaseDirectory));

    public static TheoryData<string> Names =>
        [
            "README.md",
            "reports/gallery/README.md",
            .. Directory
                .GetFiles(Path.Combine(Root, "docs"), "*.md", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Root, path))
                .Order(),
        ];

    public IEnumerable<CodeBlock> Blocks =>
        Fence().Matches(text).Select(match => new CodeBlock(match.Groups[1].Value, match.Groups[2].Value));

    /// <summary>The code blocks and the code within sentences, in order.</summary>
    public IEnumerable<CodeBlock> Code =>
        Fence()
            .Matches(text)
            .Select(match => (match.Index, Block: new CodeBlock(match.Groups[1].Value, match.Groups[2].Value)))
            .Concat(
                Span()
                    .Matches(Prose)
                    .Select(match =>
                        (match.Index, Block: new CodeBlock("sh", match.Groups[1].Value.Replace('\n', ' ')))
                    )
            )
            .OrderBy(found => found.Index)
            .Select(found => found.Block);

    public IEnumerable<string> Links =>
        Link().Matches(Span().Replace(Prose, "")).Select(match => match.Groups[1].Value);

    /// <summary>The headings, as GitHub names them in links.</summary>
    public IEnumerable<string> Anchors =>
        Heading()
            .Matches(Prose)
            .Select(match =>
                string.Concat(
                    match
                        .Groups[1]
                        .Value.ToLowerInvariant()
                        .Replace(' ', '-')
                        .Where(c => char.IsLetterOrDigit(c) || c is '-' or '_')
                )
            );

    // Blanked, so that places stay the same.
    private string Prose => Fence().Replace(text, match => new string(' ', match.Length));

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "MalariaStochastic.sln")) ? folder.FullName : FindRoot(folder.Parent);

    [GeneratedRegex(@"^ *```(\w*)\n(.*?)^ *```$", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex("`([^`]+)`")]
    private static partial Regex Span();

    [GeneratedRegex(@"\]\(([^)\s]+)")]
    private static partial Regex Link();

    [GeneratedRegex("^#+ (.*)$", RegexOptions.Multiline)]
    private static partial Regex Heading();
}
