using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;

namespace Usbp.Controllers;

/// <summary>The two writes to ep0 that describe a function (the kernel's include/uapi/linux/usb/functionfs.h).</summary>
internal static class FunctionFsMessages
{
    private const int English = 0x0409;
    private const int StringsMagic = 2;
    private const int DescriptorsMagic = 3;
    private const int AllRecipients = 64;
    private const int WhileUnconfigured = 128;
    private const int LongestString = 126;

    /// <param name="descriptors">The device, whose interfaces make up the function.</param>
    /// <param name="alone">Whether the function has the gadget to itself.</param>
    public static byte[] Descriptors(DeviceDescriptors descriptors, bool alone)
    {
        // The kernel renumbers a function's interfaces, but not the first one of an association.
        var sets = descriptors.Speeds.Select(speed => DescriptorWalk.Parts(descriptors.GetConfiguration(speed))
            .Where(part => alone || DescriptorWalk.TypeOf(part) != DescriptorType.InterfaceAssociation).ToList()).ToList();
        var flags = ((1 << sets.Count) - 1) | AllRecipients | (alone ? WhileUnconfigured : 0);
        return Message(DescriptorsMagic, [flags, .. sets.Select(set => set.Count)], [.. sets.SelectMany(set => set).SelectMany(part => part)]);
    }

    /// <summary>All the device's strings, so that the indexes in its descriptors hold. The kernel renumbers them.</summary>
    public static byte[] Strings(IReadOnlyList<string> strings) => strings.Count == 0
        ? Message(StringsMagic, [0, 0], [])
        : Message(StringsMagic, [strings.Count, 1], [English & 0xFF, English >> 8, .. strings.SelectMany(text => Encoding.UTF8.GetBytes(Fit(text) + '\0'))]);

    /// <summary>The start of a string that the kernel can hold: it counts bytes of UTF-8, and stalls on a character cut in two.</summary>
    public static string Fit(string text)
    {
        Span<byte> room = stackalloc byte[LongestString];
        Utf8.FromUtf16(text.Split('\0')[0], room, out var fitting, out _);
        return text[..fitting];
    }

    private static byte[] Message(int magic, ReadOnlySpan<int> header, ReadOnlySpan<byte> body)
    {
        var message = new byte[((2 + header.Length) * sizeof(int)) + body.Length];
        var rest = message.AsSpan();
        foreach (var word in (ReadOnlySpan<int>)[magic, message.Length, .. header])
        {
            BinaryPrimitives.WriteInt32LittleEndian(rest, word);
            rest = rest[sizeof(int)..];
        }

        body.CopyTo(rest);
        return message;
    }
}
