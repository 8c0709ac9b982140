using System.Diagnostics;
using System.Globalization;

namespace MalariaStochastic.Benchmarks;

/// <summary>
/// The scalar C++ direct method of tools/reference, built for ross-macdonald. It needs g++, and Python with SymPy. The
/// variable PYTHON names the interpreter if that is not python3.
/// </summary>
internal sealed class CppBaseline : IDisposable
{
    public const int Replicates = 30;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("malaria-baseline-");

    public CppBaseline()
    {
        string python = Environment.GetEnvironmentVariable("PYTHON") ?? "python3";
        Output(
            python,
            "-B",
            FindScript(),
            "ross-macdonald",
            Replicates.ToString(CultureInfo.InvariantCulture),
            Program
        );
    }

    private string Program => Path.Combine(folder.FullName, "baseline");

    /// <summary>Runs all the replicates. The program times itself, and prints the totals on its last line.</summary>
    public (double Events, double Seconds) Run()
    {
        string[] totals = Output(Program).TrimEnd().Split('\n')[^1].Split(' ');
        return (
            double.Parse(totals[0], CultureInfo.InvariantCulture),
            double.Parse(totals[1], CultureInfo.InvariantCulture)
        );
    }

    public void Dispose() => folder.Delete(recursive: true);

    private static string FindScript()
    {
        for (var parent = new DirectoryInfo(AppContext.BaseDirectory); parent is not null; parent = parent.Parent)
        {
            string script = Path.Combine(parent.FullName, "tools", "reference", "baseline.py");
            if (File.Exists(script))
            {
                return script;
            }
        }

        throw new FileNotFoundException("The benchmark must be run from a build inside the repository.");
    }

    private static string Output(string program, params string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true }
        )!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"'{program}' failed.");
    }
}
