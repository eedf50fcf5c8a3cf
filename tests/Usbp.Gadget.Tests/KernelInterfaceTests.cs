using System.Runtime.InteropServices;
using System.Text;
using Usbp.Controllers.Tests;
using Usbp.Engine;

namespace Usbp.Gadget.Tests;

/// <summary>Numbers and layouts against the kernel's headers, for the architectures that the guest cannot run too.</summary>
public sealed class KernelInterfaceTests
{
    // io_setup, io_destroy, io_getevents, io_submit, io_cancel, gettid, tgkill and sched_setscheduler, from asm/unistd_64.h,
    // asm-generic/unistd.h and arch/arm/tools/syscall.tbl.
    [Theory]
    [InlineData(Architecture.X64, new[] { 206, 207, 208, 209, 210, 186, 234, 144 })]
    [InlineData(Architecture.Arm64, new[] { 0, 1, 4, 2, 3, 178, 131, 119 })]
    [InlineData(Architecture.Arm, new[] { 243, 244, 245, 246, 247, 224, 268, 156 })]
    public void System_calls_have_the_kernels_numbers(Architecture architecture, int[] expected)
    {
        var calls = SystemCalls.For(architecture);
        Assert.Equal(expected, new[] { calls.IoSetup, calls.IoDestroy, calls.IoGetEvents, calls.IoSubmit, calls.IoCancel, calls.GetTid, calls.TgKill, calls.SetScheduler });
    }

    [Fact]
    public void Another_architecture_gets_no_guessed_numbers() => Assert.Null(SystemCalls.For(Architecture.X86));

    [Theory]
    [InlineData(typeof(AioRequest), 64, "Data 0 Key 8 ReadWriteFlags 12 Operation 16 Priority 18 File 20 Buffer 24 Length 32 Offset 40 Reserved 48 Flags 56 ResultFile 60")]
    [InlineData(typeof(AioEvent), 32, "Data 0 Request 8 Result 16 SecondResult 24")]
    [InlineData(typeof(PollEntry), 8, "File 0 Wanted 4 Ready 6")]
    public void A_struct_has_the_kernels_layout_whatever_the_pointer_size_or_alignment(Type type, int size, string offsets)
    {
        var fields = type.GetFields().Where(field => !field.IsStatic).ToList();
        Assert.Equal(offsets, string.Join(' ', fields.Select(field => $"{field.Name} {Marshal.OffsetOf(type, field.Name)}")));
        Assert.Equal(size, Marshal.SizeOf(type));

        // With no padding and no field as wide as a pointer, the layout cannot differ on another architecture.
        Assert.Equal(size, fields.Sum(field => Marshal.SizeOf(field.FieldType)));
        Assert.All(fields, field => Assert.InRange(Type.GetTypeCode(field.FieldType), TypeCode.SByte, TypeCode.UInt64));
    }

    [Theory]
    [InlineData(true, 0xC7)]
    [InlineData(false, 0x47)]
    public void FunctionFs_gets_a_counted_set_of_descriptors_for_each_speed(bool alone, int flags)
    {
        var descriptors = DevicePlanner.Plan([new DriverEntry(new ManualDriver())], ControllerProfiles.Dwc3).Descriptors;
        var message = FunctionFsMessages.Descriptors(descriptors, alone);
        Assert.Equal([3, message.Length, flags, 4, 4, 7], MemoryMarshal.Cast<byte, int>(message.AsSpan(0, 24)).ToArray());
        Assert.Equal(descriptors.Speeds.SelectMany(speed => descriptors.GetConfiguration(speed)[9..].ToArray()), message[24..]);
    }

    [Fact]
    public void FunctionFs_gets_strings_as_UTF_8_cut_between_characters()
    {
        Assert.Equal("02000000" + "17000000" + "02000000" + "01000000" + "0904" + "6100" + "C3BC00", Convert.ToHexString(FunctionFsMessages.Strings(["a", "ü"])));
        Assert.Equal(124, Encoding.UTF8.GetByteCount(FunctionFsMessages.Fit(string.Concat(Enumerable.Repeat("😀", 40)))));
        Assert.Equal("a", FunctionFsMessages.Fit("a\0b"));
    }
}
