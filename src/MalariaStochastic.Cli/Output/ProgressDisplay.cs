using System.Globalization;
using System.Text;
using MalariaStochastic.Ensembles.Scheduling;
using MalariaStochastic.Reports;
using Spectre.Console;

namespace MalariaStochastic.Cli.Output;

/// <summary>
/// Shows a stage's progress and the time left: as a bar on a screen, or now and then as a line in a log. Work that
/// cannot be counted shows its name and the time so far. Quick work shows nothing.
/// </summary>
internal sealed class ProgressDisplay : IProgress<StageProgress>, IDisposable
{
    private const string UnnamedActivity = "Working";

    // At first the time has gone on compiling and on paths that are not yet done, so an estimate would be far too high.
    private const double MinShareToEstimate = 0.05;
    private static readonly TimeSpan LongestWithoutEstimate = TimeSpan.FromSeconds(4);

    private static readonly TimeSpan FirstBar = TimeSpan.FromSeconds(0.6);
    private static readonly TimeSpan BetweenBars = TimeSpan.FromSeconds(0.2);
    private static readonly TimeSpan FirstLine = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestBetweenLines = TimeSpan.FromMinutes(5);

    private readonly Terminal terminal;
    private readonly TimeProvider time;
    private readonly Lock gate = new();
    private readonly ITimer timer;
    private StageProgress first;
    private StageProgress latest;
    private string activity = UnnamedActivity;
    private long activityStart;
    private long stageStart;
    private TimeSpan betweenLines = FirstLine;
    private Bar? bar;
    private bool isDisposed;

    public ProgressDisplay(Terminal terminal, TimeProvider? time = null)
    {
        this.terminal = terminal;
        this.time = time ?? terminal.Clock;
        activityStart = this.time.GetTimestamp();
        timer = this.time.CreateTimer(
            _ => Show(),
            null,
            terminal.IsInteractive ? FirstBar : FirstLine,
            Timeout.InfiniteTimeSpan
        );
    }

    /// <summary>"40 s", "12 min", "3.5 hours".</summary>
    public static string Duration(double seconds) =>
        seconds switch
        {
            < 90 => $"{Phrases.Number(Math.Ceiling(seconds))} s",
            < 90 * 60 => $"{Phrases.Number(Math.Round(seconds / 60))} min",
            < 48 * 3600 => $"{Phrases.Number(seconds / 3600, 2)} hours",
            < 730 * 86400 => $"{Phrases.Number(seconds / 86400, 2)} days",
            _ => $"{Phrases.Number(seconds / (365.25 * 86400), 2)} years",
        };

    public void Report(StageProgress value)
    {
        lock (gate)
        {
            if (value.Stage != latest.Stage)
            {
                first = value;
                activity = UnnamedActivity;
                stageStart = time.GetTimestamp();
            }

            latest = value;
            activityStart = time.GetTimestamp();
        }
    }

    /// <summary>Names the work that is shown until the next stage starts.</summary>
    public void Begin(string name)
    {
        lock (gate)
        {
            activity = name;
            latest = default;
            activityStart = time.GetTimestamp();
        }
    }

    /// <summary>Takes the bar off the screen while something else is printed.</summary>
    public void Interject(Action print)
    {
        lock (gate)
        {
            bar?.Erase();
            print();
        }
    }

    public void Dispose() =>
        Interject(() =>
        {
            isDisposed = true;
            timer.Dispose();
        });

    private void Show()
    {
        lock (gate)
        {
            if (isDisposed)
            {
                return;
            }

            if (latest.Done >= latest.Total)
            {
                ShowTimeSoFar(activity);
            }
            else if (latest.Total == 1)
            {
                ShowTimeSoFar(latest.Stage);
            }
            else
            {
                ShowStatus();
            }

            betweenLines = TimeSpan.FromTicks(Math.Min(betweenLines.Ticks * 3 / 2, LongestBetweenLines.Ticks));
            timer.Change(terminal.IsInteractive ? BetweenBars : betweenLines, Timeout.InfiniteTimeSpan);
        }
    }

    private void ShowStatus()
    {
        double share = (double)latest.Done / latest.Total;
        string status = string.Create(CultureInfo.InvariantCulture, $"{Math.Floor(100 * share)}% of {latest.Total:N0}");
        if (SecondsLeft() is { } seconds)
        {
            status += $", about {Duration(seconds)} left";
        }

        Print(latest.Stage, share, status);
    }

    private void ShowTimeSoFar(string name) =>
        Print(name, share: null, $"{Duration(time.GetElapsedTime(activityStart).TotalSeconds)} so far");

    private void Print(string name, double? share, string status)
    {
        if (terminal.IsInteractive)
        {
            bar ??= new(terminal.Error);
            bar.Draw(name, share, status);
        }
        else
        {
            terminal.Tell($"{name}: {status}");
        }
    }

    private double? SecondsLeft()
    {
        TimeSpan elapsed = time.GetElapsedTime(stageStart);
        long done = latest.Done - first.Done;
        bool isTooEarly = elapsed < LongestWithoutEstimate && done < MinShareToEstimate * latest.Total;
        return isTooEarly || done == 0 ? null : elapsed.TotalSeconds * (latest.Total - latest.Done) / done;
    }

    // A class apart, so that Spectre.Console is loaded only when a bar is drawn.
    private sealed class Bar(TextWriter screen)
    {
        private const int LongestBar = 30;

        private readonly IAnsiConsole console = AnsiConsole.Create(new() { Out = new Screen(screen) });
        private int drawn;

        public void Draw(string stage, double? share, string status)
        {
            int room = Math.Max(console.Profile.Width, 20) - 1;
            status = status[..Math.Min(status.Length, room - 2)];
            stage = stage[..Math.Min(stage.Length, room - 2 - status.Length)];
            int length = share is null ? 0 : Math.Min(LongestBar, room - 2 - stage.Length - status.Length);
            int filled = (int)((share ?? 0) * length);
            int width = stage.Length + length + status.Length + 2;
            screen.Write($"\r{stage} ");
            console.Write(new Text(new string('━', filled), new Style(Color.DodgerBlue1)));
            console.Write(new Text(new string('─', length - filled), new Style(Color.Grey)));
            screen.Write($" {status}{new string(' ', Math.Max(0, drawn - width))}");
            drawn = width;
        }

        public void Erase()
        {
            if (drawn > 0)
            {
                screen.Write($"\r{new string(' ', drawn)}\r");
            }

            drawn = 0;
        }
    }

    // Spectre.Console knows a terminal only by the identity of its writer, which here is wrapped.
    private sealed class Screen(TextWriter writer) : IAnsiConsoleOutput
    {
        private readonly AnsiConsoleOutput standard = new(Console.Error);

        public TextWriter Writer => writer;

        public bool IsTerminal => standard.IsTerminal;

        public int Width => standard.Width;

        public int Height => standard.Height;

        public void SetEncoding(Encoding encoding) => standard.SetEncoding(encoding);
    }
}
