using System.Text;

namespace MalariaStochastic.Cli.Output;

/// <summary>Writes a file that the user names, never over an existing one.</summary>
internal static class NewFile
{
    public static void Create(string path, string text)
    {
        if (Path.Exists(path))
        {
            throw new ScenarioException($"'{path}' already exists, and is left as it is. Choose another name.");
        }

        if (Path.GetFileName(path).Length == 0)
        {
            throw new ScenarioException($"'{path}' is not the name of a file.");
        }

        bool isOurs = false;
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
            using var stream = new FileStream(path, FileMode.CreateNew);
            isOurs = true;
            stream.Write(Encoding.UTF8.GetBytes(text));
        }
        catch (Exception cause) when (WriteFault.Is(cause) || cause is ArgumentException)
        {
            if (isOurs)
            {
                File.Delete(path);
            }

            throw new ScenarioException($"cannot create '{path}': {WriteFault.Cause(cause)}", cause: cause);
        }
    }
}
