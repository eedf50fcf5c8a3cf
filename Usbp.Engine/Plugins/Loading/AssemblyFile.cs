using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;

namespace Usbp.Engine;

/// <summary>A DLL as it was at one moment. Nothing that later happens to the file can reach the code loaded from it.</summary>
internal sealed record AssemblyFile(string Path, byte[] Content, DateTime Written)
{
    private const int LargestFile = 256 << 20;
    private const string Incomplete = "is truncated or damaged. If it is still being copied, it will be loaded when it is whole";

    /// <exception cref="IOException">It cannot be read.</exception>
    /// <exception cref="UsbpException">It is empty or too large.</exception>
    public static AssemblyFile Read(string path)
    {
        // A FIFO and a device have no length, and opening one could wait for ever.
        var length = ((FileInfo?)File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)).Length;
        if (length is 0 or > LargestFile)
        {
            throw Error(path, length == 0 ? Incomplete : $"is larger than the limit of {LargestFile >> 20} MiB");
        }

        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
        var content = new byte[length];
        return file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false) == length
            ? new AssemblyFile(path, content, File.GetLastWriteTimeUtc(file.SafeFileHandle))
            : throw Error(path, Incomplete);
    }

    /// <summary>Reads the metadata, and runs none of the code.</summary>
    /// <returns>The assemblies that it refers to, and whether it has any use for <see cref="ExportInterfaceDriverAttribute"/>.</returns>
    /// <exception cref="UsbpException">It is not a whole .NET assembly.</exception>
    public (List<AssemblyName> References, bool MayExport) Inspect()
    {
        try
        {
            if (Content is not ([(byte)'M'] or [(byte)'M', (byte)'Z', ..]))
            {
                throw Error(Path, Content is [0x7F, (byte)'E', (byte)'L', (byte)'F', ..] ? "is a native library, not a .NET assembly" : "is not a .NET assembly");
            }

            using var image = new PEReader(ImmutableCollectionsMarshal.AsImmutableArray(Content));
            if (image.PEHeaders.SectionHeaders.Any(section => (long)section.PointerToRawData + section.SizeOfRawData > Content.Length))
            {
                throw Error(Path, Incomplete);
            }

            if (!image.HasMetadata || image.GetMetadataReader() is not { IsAssembly: true } metadata)
            {
                throw Error(Path, "is a native library, not a .NET assembly");
            }

            return (
                [.. metadata.AssemblyReferences.Select(reference => metadata.GetAssemblyReference(reference).GetAssemblyName())],
                metadata.TypeReferences.Any(type => metadata.StringComparer.Equals(metadata.GetTypeReference(type).Name, nameof(ExportInterfaceDriverAttribute))));
        }
        catch (Exception failure) when (failure is not UsbpException)
        {
            // The metadata reader has no one exception for bad input.
            throw Error(Path, Incomplete);
        }
    }

    private static UsbpException Error(string path, string problem) => new($"{System.IO.Path.GetFileName(path)} {problem}.");
}
