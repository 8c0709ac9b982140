using MalariaStochastic.Reports.Figures;

namespace MalariaStochastic.Cli;

/// <summary>
/// Where the program prints. Results go to <paramref name="Out"/>; progress, warnings and errors to
/// <paramref name="Error"/>.
/// </summary>
internal sealed record Terminal(TextWriter Out, TextWriter Error)
{
    /// <summary>Whether <see cref="Error"/> is a screen, on which a line can be redrawn.</summary>
    public bool IsInteractive { get; init; }

    /// <summary>Whether an error is followed by its stack trace.</summary>
    public bool ShowsStackTraces { get; init; }

    /// <summary>Says when progress is due to be shown.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Set by Ctrl-C and SIGTERM.</summary>
    public CancellationToken Cancellation
    {
        get => Interruption.Result;
        init => Interruption = Task.FromResult(value);
    }

    /// <summary>Gives <see cref="Cancellation"/> once the signals are being listened for.</summary>
    public Task<CancellationToken> Interruption { private get; init; } = Task.FromResult(CancellationToken.None);

    /// <summary>
    /// Prints a result. Like the other methods it drops control characters, so a scenario's text cannot drive the
    /// screen.
    /// </summary>
    public void Say(string text) => Out.WriteLine(TextMetrics.Printable(text));

    public void Tell(string text) => Error.WriteLine(TextMetrics.Printable(text));

    public void Warn(string text) => Tell("warning: " + text);
}
