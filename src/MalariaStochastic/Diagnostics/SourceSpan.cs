namespace MalariaStochastic.Diagnostics;

/// <summary>A decoded input file, under the name that the user knows it by.</summary>
internal sealed record SourceText(string Name, string Text)
{
    /// <summary>Is asked before a file that this text names is read, and passes on to that file's text.</summary>
    public IFileGuard? Guard { get; init; }

    /// <summary>Whether it is embedded in the library, so that the data files that it names are too.</summary>
    public bool IsEmbedded { get; init; }
}

/// <summary>Decides which files a scenario may make the program read.</summary>
internal interface IFileGuard
{
    /// <summary>Why a file must not be read or even looked for, or null if it may be.</summary>
    string? Refusal(string path);
}

/// <summary>A part of an input file, for messages that point at it.</summary>
internal sealed record SourceSpan(SourceText Source, int Offset, int Length)
{
    private const int MaxExcerpt = 160;

    public int Line => Source.Text.AsSpan(0, Start).Count('\n') + 1;

    public int Column => Start - LineStart + 1;

    private int Start => Math.Clamp(Offset, 0, Source.Text.Length);

    private int LineStart => Source.Text.AsSpan(0, Start).LastIndexOf('\n') + 1;

    public override string ToString() => FormattableString.Invariant($"{Source.Name}:{Line}:{Column}");

    /// <summary>The place, the message, and the source line with the span underlined.</summary>
    public string Annotate(string message)
    {
        int lineLength = Source.Text.AsSpan(LineStart).IndexOfAny('\r', '\n');
        int lineEnd = Math.Max(Start, lineLength < 0 ? Source.Text.Length : LineStart + lineLength);

        // A long line is cut to an excerpt around the span.
        int from = Math.Max(LineStart, Math.Min(Start - MaxExcerpt / 2, lineEnd - MaxExcerpt));
        int to = Math.Min(lineEnd, from + MaxExcerpt);
        string excerpt = string.Concat(Source.Text[from..to].Select(c => char.IsControl(c) ? ' ' : c));
        int carets = Math.Max(1, Math.Min(Length, to - Start));
        string underline = new string(' ', Start - from) + new string('^', carets);
        string number = FormattableString.Invariant($"  {Line}");
        return $"{this}: {message}\n{number} | {excerpt}\n{new string(' ', number.Length)} | {underline}";
    }
}
